//! One version of an open text, and the way between its byte offsets and the protocol's positions.

use std::sync::OnceLock;

use lsp_types::{Position, Range, TextDocumentContentChangeEvent, TextEdit};
use serde_json::{Value, json};

use super::index::Index;
use crate::syntax::Span;

/// What the columns of positions count.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
}

pub struct Document {
    /// As the editor spells it. `lsp_types::Uri` would refuse some, and we only hand it back.
    pub uri: String,
    pub version: i64,
    pub text: String,
    encoding: Encoding,
    line_starts: Vec<usize>,
    columns_are_bytes: bool,
    index: OnceLock<Index>,
}

/// The offsets from `first` to `last` that follow a line end.
fn line_starts(text: &str, first: usize, last: usize) -> impl Iterator<Item = usize> {
    let bytes = text.as_bytes();
    (first.max(1)..=last)
        .filter(|&at| bytes[at - 1] == b'\n' || (bytes[at - 1] == b'\r' && bytes.get(at) != Some(&b'\n')))
}

impl Document {
    pub fn new(uri: String, version: i64, text: String, encoding: Encoding) -> Self {
        let line_starts = [0].into_iter().chain(line_starts(&text, 0, text.len())).collect();
        let columns_are_bytes = encoding == Encoding::Utf8 || text.is_ascii();
        Document { uri, version, text, encoding, line_starts, columns_are_bytes, index: OnceLock::new() }
    }

    /// Scans only the new text, since one rename can come back as thousands of changes.
    pub fn changed(&self, version: i64, change: TextDocumentContentChangeEvent) -> Self {
        let (uri, encoding) = (self.uri.clone(), self.encoding);
        let Some(old) = change.range.map(|range| self.span(range)) else {
            return Document::new(uri, version, change.text, encoding);
        };
        let text = [&self.text[..old.start], &change.text, &self.text[old.end..]].concat();
        let new_end = old.start + change.text.len();
        let before = &self.line_starts[..self.line_starts.partition_point(|&at| at < old.start).max(1)];
        let after = &self.line_starts[self.line_starts.partition_point(|&at| at <= old.end)..];
        let mut starts = before.to_vec();
        starts.extend(line_starts(&text, old.start, new_end));
        starts.extend(after.iter().map(|at| at - old.end + new_end));
        let columns_are_bytes =
            self.columns_are_bytes && (encoding == Encoding::Utf8 || change.text.is_ascii());
        Document {
            uri,
            version,
            text,
            encoding,
            line_starts: starts,
            columns_are_bytes,
            index: OnceLock::new(),
        }
    }

    pub fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::of(&self.text))
    }

    /// A position past the end of its line or of the text, or inside a character, moves back.
    pub fn offset(&self, position: Position) -> usize {
        let Some(&start) = self.line_starts.get(position.line as usize) else { return self.text.len() };
        let end = self.line_starts.get(position.line as usize + 1).map_or(self.text.len(), |&next| next);
        let line = self.text[start..end].trim_end_matches(['\r', '\n']);
        let mut column = 0;
        let passes_position = |c: char| {
            column += if self.encoding == Encoding::Utf8 { c.len_utf8() } else { c.len_utf16() };
            column > position.character as usize
        };
        start + line.find(passes_position).unwrap_or(line.len())
    }

    pub fn span(&self, range: Range) -> Span {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        Span { start: start.min(end), end: start.max(end) }
    }

    pub fn line(&self, offset: usize) -> u32 {
        self.line_starts.partition_point(|&start| start <= offset) as u32 - 1
    }

    pub fn position(&self, offset: usize) -> Position {
        let line = self.line(offset);
        let before = &self.text[self.line_starts[line as usize]..offset];
        let column = if self.columns_are_bytes { before.len() } else { before.encode_utf16().count() };
        Position { line, character: column as u32 }
    }

    pub fn range(&self, span: Span) -> Range {
        Range { start: self.position(span.start), end: self.position(span.end) }
    }

    pub fn location(&self, span: Span) -> Value {
        json!({ "uri": self.uri, "range": self.range(span) })
    }

    pub fn edit(&self, span: Span, text: &str) -> TextEdit {
        TextEdit { range: self.range(span), new_text: text.to_owned() }
    }

    pub fn workspace_edit(&self, edits: &[TextEdit]) -> Value {
        json!({ "changes": { &self.uri: edits } })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_changed_document_has_the_positions_of_a_new_one() {
        let mut rng = fastrand::Rng::with_seed(8);
        for encoding in [Encoding::Utf8, Encoding::Utf16].repeat(100) {
            let mut document = Document::new(String::new(), 0, String::new(), encoding);
            for _ in 0..20 {
                let [start, end] = [(); 2].map(|()| Position::new(rng.u32(0..5), rng.u32(0..5)));
                let text = (0..rng.usize(0..6)).filter_map(|_| rng.choice(['\r', '\n', 'a', '😀'])).collect();
                let range = Some(Range { start, end });
                document =
                    document.changed(0, TextDocumentContentChangeEvent { range, range_length: None, text });
                let fresh = Document::new(String::new(), 0, document.text.clone(), encoding);
                assert_eq!(document.line_starts, fresh.line_starts);
                assert_eq!(document.position(fresh.text.len()), fresh.position(fresh.text.len()));
            }
        }
    }
}
