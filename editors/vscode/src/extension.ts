// Runs `hornpipe lsp` for SMT-LIB documents, and restarts it when its path changes.

import { type ExtensionContext, type LogOutputChannel, Uri, commands, window, workspace } from "vscode";
import { DidChangeConfigurationNotification, LanguageClient, type Middleware, State } from "vscode-languageclient/node";
import { WORKING_DIRECTORY, findProgram } from "./program";

const LANGUAGE = "smt2";

let client: LanguageClient | undefined;
/** Starts and stops wait for each other, so that two clients never register the same commands. */
let lastChange: Promise<void> = Promise.resolve();

/**
 * The client registers the server's commands. A lens gives them the server's own arguments,
 * the title bar gives a `Uri`, and the palette or a key gives nothing.
 */
const middleware: Middleware = {
  executeCommand(command, args: unknown[], next): unknown {
    const [target] = args;
    if (typeof target === "string") {
      return next(command, args);
    }
    const active = window.activeTextEditor?.document;
    const uri = target instanceof Uri ? target : active?.languageId === LANGUAGE ? active.uri : undefined;
    if (!uri) {
      void window.showInformationMessage("Open an SMT-LIB file first.");
      return undefined;
    }
    return next(command, [uri.toString()]);
  },
};

function settings(): object {
  const section = workspace.getConfiguration("hornpipe");
  return { solveOnSave: section.get<unknown>("solveOnSave"), timeout: section.get<unknown>("timeout") };
}

async function start(outputChannel: LogOutputChannel): Promise<void> {
  const command = await findProgram();
  client = new LanguageClient(
    "hornpipe",
    { command, args: ["lsp"], options: { cwd: WORKING_DIRECTORY } },
    {
      documentSelector: ["file", "untitled"].map((scheme) => ({ language: LANGUAGE, scheme })),
      initializationOptions: settings,
      middleware,
      outputChannel,
    },
  );
  client.onDidChangeState(({ newState }) => {
    void commands.executeCommand("setContext", "hornpipe.isRunning", newState === State.Running);
  });
  await client.start();
}

async function stop(): Promise<void> {
  const stopping = client;
  client = undefined;
  if (stopping?.isRunning()) {
    await stopping.dispose();
  }
}

async function sendSettings(): Promise<void> {
  await lastChange;
  if (client?.isRunning()) {
    await client.sendNotification(DidChangeConfigurationNotification.type, { settings: settings() });
  }
}

async function reportFailure(error: unknown, log: LogOutputChannel): Promise<void> {
  const failure = error instanceof Error ? error : new Error(String(error));
  log.error(failure.cause instanceof Error ? failure.cause.message : failure.message);
  // The path goes only to the log, because a notification would turn part of it into a link.
  const message = `Cannot start hornpipe: ${failure.message}. Install it, or set hornpipe.path.`;
  if (await window.showErrorMessage(message, "Open Settings")) {
    await commands.executeCommand("workbench.action.openSettings", "hornpipe.path");
  }
}

export function activate(context: ExtensionContext): Promise<void> {
  const log = window.createOutputChannel("hornpipe", { log: true });
  const restart = (): Promise<void> => {
    lastChange = lastChange
      .then(stop)
      .catch((error: unknown) => {
        log.warn(`The server did not stop cleanly: ${String(error)}`);
      })
      .then(() => start(log))
      .catch((error: unknown) => void reportFailure(error, log));
    return lastChange;
  };
  context.subscriptions.push(
    log,
    commands.registerCommand("hornpipe.restart", restart),
    workspace.onDidGrantWorkspaceTrust(restart),
    workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("hornpipe.path")) {
        await restart();
      } else if (change.affectsConfiguration("hornpipe")) {
        await sendSettings();
      }
    }),
  );
  return restart();
}

export function deactivate(): Promise<void> {
  return lastChange.then(stop);
}
