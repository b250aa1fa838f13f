// Runs the grammar in the engine that VS Code uses.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { test } from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

await oniguruma.loadWASM(readFileSync(createRequire(import.meta.url).resolve("vscode-oniguruma/release/onig.wasm")));
const grammar = await new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async () => JSON.parse(readFileSync("smt2.tmLanguage.json", "utf8")),
}).loadGrammar("source.smt2");

/** Each piece that has a scope, after the first two parts of the innermost one. */
function coloured(text) {
  let state = textmate.INITIAL;
  return text.split("\n").flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    return tokens
      .filter(({ scopes }) => scopes.length > 1)
      .map((token) => `${token.scopes.at(-1).split(".", 2).join(".")} ${line.slice(token.startIndex, token.endIndex)}`);
  });
}

const QUOTE = 'string.quoted "';

test("a declaration names a function", () => {
  assert.deepEqual(coloured("(declare-fun p.1 (String) Bool); (x"), [
    "keyword.control declare-fun",
    "entity.name p.1",
    "support.type String",
    "support.type Bool",
    "comment.line ; (x",
  ]);
});

test("only whole symbols are coloured", () => {
  assert.deepEqual(coloured("(assert-x x1 my.str.len not-p a:b 1a push)"), []);
  assert.deepEqual(coloured("(=> (re.* x) 1 :named)"), [
    "keyword.operator =>",
    "support.function re.*",
    "constant.numeric 1",
    "entity.other :named",
  ]);
});

test("a backslash does not escape a quote, and a quote does", () => {
  assert.deepEqual(coloured('"\\" 1'), [QUOTE, "string.quoted \\", QUOTE, "constant.numeric 1"]);
  assert.deepEqual(coloured('"""" 1'), [QUOTE, 'constant.character ""', QUOTE, "constant.numeric 1"]);
  assert.deepEqual(coloured('"" 1'), [QUOTE, QUOTE, "constant.numeric 1"]);
});

test("escapes end at the last character of the alphabet", () => {
  const escapes = coloured('"\\u{2ffff}\\u{30000}\\n\\u0041"').filter((piece) => piece.startsWith("constant"));
  assert.deepEqual(escapes, ["constant.character \\u{2ffff}", "constant.character \\u0041"]);
});

test("a quoted symbol spans lines and hides comments and quotes", () => {
  const pieces = coloured('|;"\n1| 2');
  assert.equal(pieces.pop(), "constant.numeric 2");
  assert.ok(pieces.every((piece) => piece.startsWith("variable.other")));
});
