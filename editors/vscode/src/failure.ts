// Tells the user that the server did not start, for as long as that is so.

import { type LogOutputChannel, ProgressLocation, env, window } from "vscode";

let withdraw: (() => void) | undefined;

export function withdrawFailure(): void {
  withdraw?.();
  withdraw = undefined;
}

/** In a remote window the path is a setting of the remote machine, which the user's settings do not list. */
function settingsLink(): string {
  const command = env.remoteName ? "workbench.action.openRemoteSettings" : "workbench.action.openSettings";
  return `command:${command}?${encodeURIComponent(JSON.stringify([{ query: "hornpipe.path" }]))}`;
}

export function showFailure(error: unknown, log: LogOutputChannel): void {
  const failure = error instanceof Error ? error : new Error(String(error));
  // What the program said goes only to the log, because a notification would turn part of it into a link.
  log.error(failure.cause instanceof Error ? failure.cause.message : failure.message);
  const reason = failure.message.replaceAll("](", "] (");
  const title = `Cannot start hornpipe: ${reason}. Install it, or set hornpipe.path: [Open Settings](${settingsLink()})`;
  const isOver = new Promise<void>((resolve) => (withdraw = resolve));
  // This is the only kind of notification that an extension can take back.
  void window.withProgress({ location: ProgressLocation.Notification, title, cancellable: true }, (progress) => {
    progress.report({ increment: 100 });
    return isOver;
  });
}
