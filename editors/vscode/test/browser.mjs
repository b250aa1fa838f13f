// A user's session with the packed extension. With an argument, it saves the docs' screenshot there.
// Needs hornpipe, code-server and chromium on PATH, and the Node that code-server was built for.

import assert from "node:assert/strict";
import console from "node:console";
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import process from "node:process";
import { withEditor } from "./code-server.mjs";

const INVARIANT = "x ∈ ";

const screenshot = process.argv[2];
const home = mkdtempSync(path.join(tmpdir(), "hornpipe-"));
const folder = path.join(home, "models");
mkdirSync(path.join(folder, ".vscode"), { recursive: true });
const configure = (settings) => writeFileSync(path.join(folder, ".vscode/settings.json"), JSON.stringify(settings));
configure({ "hornpipe.path": "./absent" });
copyFileSync("test/mu.smt2", path.join(folder, "mu.smt2"));
copyFileSync("../../benchmarks/examples/rewriting/no-regular-invariant.smt2", path.join(folder, "endless.smt2"));

async function session(page) {
  const lens = (text) => page.locator(".codelens-decoration a", { hasText: text });
  const notice = (text) => page.locator(".notification-list-item", { hasText: text }).first();
  const hint = page.locator(".view-line", { hasText: "Bool)" }).filter({ hasText: INVARIANT });
  const line = (text) => page.locator(".view-line", { hasText: text }).first();
  const open = (name) => page.getByRole("treeitem", { name }).dblclick();
  async function command(name) {
    await page.keyboard.press("F1");
    await page.locator(".quick-input-box input").fill(`>${name}`);
    await page.locator(".quick-input-list .monaco-list-row", { hasText: name }).first().click();
  }

  console.log("An untrusted folder's path is ignored, and the palette solves and cancels.");
  await open("endless.smt2");
  await page.locator(".statusbar", { hasText: "Restricted Mode" }).waitFor();
  await lens(/^Solve$/).waitFor();
  await command("hornpipe: Solve");
  await lens(/^Solving/).waitFor();
  await command("hornpipe: Cancel Solving");
  await lens(/^Solve$/).waitFor();

  console.log("The lens solves, beside a warning.");
  await open("mu.smt2");
  await page.locator(".squiggly-warning").waitFor();
  await lens(/^Solve$/).click();
  await lens(/^sat/).waitFor();
  await notice("(mu.smt2:").waitFor();
  await hint.waitFor();
  if (screenshot) {
    await command("View: Toggle Primary Side Bar Visibility");
    await command("Notifications: Clear All Notifications");
    await command("Go to Next Problem (Error, Warning, Info)");
    await page.locator(".marker-widget").waitFor();
    await page.mouse.move(0, 0);
    await page.waitForTimeout(1500);
    await page.locator(".part.editor").screenshot({ path: screenshot });
    await page.keyboard.press("Escape");
  }

  console.log("An edit removes the result, and the title bar's button finds a counterexample.");
  await page.locator(".view-line", { hasText: "check-sat" }).click();
  await page.keyboard.press("Home");
  await page.keyboard.insertText('(assert (p "MUUU"))\n');
  await hint.waitFor({ state: "detached" });
  await page.locator(".editor-actions .codicon-play").click();
  await lens(/^unsat/).waitFor();
  await page.locator(".squiggly-error").first().waitFor();

  console.log("A restart forgets the result.");
  await command("hornpipe: Restart Server");
  await lens(/^Solve$/).waitFor();

  console.log("Once trusted, the folder's path counts, and its absence is reported.");
  await command("Workspaces: Manage Workspace Trust");
  await page.getByRole("button", { name: /^Trust(,|$)/ }).click();
  await notice("Cannot start hornpipe: the program was not found").waitFor();

  await page.locator(".monaco-modal-editor-block .codicon-close:visible").first().click();

  console.log("A program that is no language server gets one notice, whose link finds the setting.");
  configure({ "hornpipe.path": "true" });
  await notice("does not run as a language server").waitFor();
  await notice("was not found").waitFor({ state: "detached" });
  assert.equal(await page.locator(".notification-list-item", { hasText: /hornpipe/i }).count(), 1);
  await notice("Cannot start").getByText("Open Settings").click();
  await page.locator(".setting-item", { hasText: "a name on PATH" }).waitFor();
  await page.locator(".monaco-modal-editor-block .codicon-close:visible").first().click();

  console.log("Correcting the path starts the server, and takes the notice back.");
  configure({});
  await lens(/^Solve$/).waitFor();
  await notice("Cannot start").waitFor({ state: "detached" });

  console.log("Settings reach the running server.");
  configure({ "hornpipe.solveOnSave": true, "hornpipe.timeout": -1 });
  await notice("hornpipe.timeout must be").waitFor();
  await page.locator(".view-line", { hasText: "set-logic" }).click();
  await page.keyboard.press("Control+s");
  await lens(/^unsat/).waitFor();

  console.log("The first snippet is a safe problem, whose predicate takes the name that is typed.");
  await page.keyboard.press("Control+a");
  await page.keyboard.type("horn");
  await page.locator(".suggest-widget .monaco-list-row", { hasText: "horn" }).first().click();
  await line("str.prefixof").waitFor();
  await page.keyboard.type("reach", { delay: 300 });
  await page.waitForTimeout(1500);
  await page.keyboard.press("Tab");
  await line(/\(and\s\(reach\sx\)/).waitFor();
  await page.keyboard.press("Control+s");
  await lens(/^sat/).waitFor();

  console.log("The list of problems keeps the spaces of a value.");
  await page.keyboard.insertText("b   a");
  await page.keyboard.press("Control+s");
  await lens(/^unsat/).waitFor();
  await command("Problems: Focus on Problems View");
  await page.locator(".markers-panel", { hasText: String.raw`"b\u{20}\u{20}\u{20}a"` }).waitFor();

  console.log("A diagnostic's code opens the manual.");
  await page.locator(".markers-panel .monaco-link", { hasText: "counterexample" }).click();
  await page.locator(".tab", { hasText: "diagnostics.md" }).waitFor();
  await page.locator(".view-line", { hasText: /#\sDiagnostics/ }).waitFor();

  console.log("A file without a check says so in words.");
  await open("endless.smt2");
  await line("set-logic").click();
  await page.keyboard.press("Control+a");
  await page.keyboard.insertText("(assert true)");
  await command("hornpipe: Solve");
  await notice("endless.smt2 has no (check-sat)").waitFor();
}

await withEditor(home, folder, (page) =>
  session(page).catch(async (error) => {
    const last = path.join(home, "failure.png");
    await page.screenshot({ path: last });
    throw new Error(`the session failed: see ${last}`, { cause: error });
  }),
);
rmSync(home, { recursive: true, maxRetries: 10 });
