//! Reads Dodo's JSON format.

use std::fmt;

use serde_json::Value;

use super::model::{Machine, Model, Names, Pair, Property, printable};
use crate::automata::{Letter, State};
use crate::syntax::{Position, excerpt, stray_character};

pub fn parse(text: &str) -> Result<Model, String> {
    let value: Value = serde_json::from_str(text).map_err(|error| syntax_error(text, &error))?;
    let root = Place { value: &value, within: None };
    let mut letters = Names::default();
    root.field("alphabet")?.each(|letter| letter.letter_name().map(|name| _ = letters.number(name)))?;
    let initial = machine(&root.field("initial")?, &letters, false)?;
    let transducer = machine(&root.field("transducer")?, &letters, true)?;
    let listed = root.field("properties")?;
    let names = listed.value.as_object().filter(|names| !names.is_empty());
    let names = names.ok_or_else(|| listed.error("expected an object with at least one property"))?.keys();
    let property = |name: &String| {
        Ok(Property { name: name.clone(), bad: machine(&listed.field(name)?, &letters, false)? })
    };
    let properties = names.map(property).collect::<Result<_, String>>()?;
    Ok(Model { letters: letters.all, initial, transducer, properties })
}

/// serde_json counts columns in bytes and ends its message with the place.
fn syntax_error(text: &str, error: &serde_json::Error) -> String {
    let line: usize = text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
    let at = if error.is_eof() { text.len() } else { line + error.column().saturating_sub(1) };
    let before = (0..=at).rev().find_map(|end| text.get(..end)).unwrap_or_default();
    let message = error.to_string();
    let reason = message.rsplit_once(" at line ").map_or(&*message, |(reason, _)| reason);
    let cause = match text[before.len()..].chars().next() {
        None if error.is_eof() => Some("the file is cut off".into()),
        Some('/') => Some("JSON has no comments".into()),
        next => next.and_then(stray_character).map(|stray| stray.0),
    };
    let reason = cause.as_deref().unwrap_or(reason);
    format!("{}: invalid JSON: {reason}", Position::default().after(before))
}

fn machine(place: &Place, letters: &Names, writes: bool) -> Result<Machine, String> {
    let (mut machine, mut states) = (Machine::default(), Names::default());
    place.field("initialStates")?.each(|item| item.state(&mut states).map(|s| machine.initial.push(s)))?;
    place.field("accepting")?.each(|item| item.state(&mut states).map(|s| machine.accepting.push(s)))?;
    place.field("transitions")?.each(|transition| {
        let source = transition.field("source")?.state(&mut states)?;
        let pair = Some(transition.field("letter")?.label(letters, writes)?);
        let targets = transition.field("target")?;
        targets.each(|item| item.state(&mut states).map(|target| machine.edges.push((source, pair, target))))
    })?;
    machine.states = states.all.len();
    Ok(machine)
}

enum Key<'a> {
    Field(&'a str),
    Index(usize),
}

/// A value and the way to it, which errors show.
struct Place<'a> {
    value: &'a Value,
    within: Option<(&'a Place<'a>, Key<'a>)>,
}

impl fmt::Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.within {
            None => f.write_str("the model"),
            Some((Place { within: None, .. }, Key::Field(name))) => f.write_str(name),
            Some((parent, Key::Field(name))) => write!(f, "{parent}.{}", printable(name)),
            Some((parent, Key::Index(index))) => write!(f, "{parent}[{index}]"),
        }
    }
}

impl<'a> Place<'a> {
    fn error(&self, message: &str) -> String {
        format!("in {self}: {message}")
    }

    fn field(&'a self, name: &'a str) -> Result<Place<'a>, String> {
        let object = self.value.as_object().ok_or_else(|| self.error("expected an object"))?;
        let value = object.get(name).ok_or_else(|| self.error(&format!("the field {name} is missing")))?;
        Ok(Place { value, within: Some((self, Key::Field(name))) })
    }

    fn each(&self, mut visit: impl FnMut(&Place) -> Result<(), String>) -> Result<(), String> {
        let mut items =
            self.value.as_array().ok_or_else(|| self.error("expected an array"))?.iter().enumerate();
        items.try_for_each(|(index, value)| visit(&Place { value, within: Some((self, Key::Index(index))) }))
    }

    fn state(&self, states: &mut Names) -> Result<State, String> {
        match self.value {
            Value::Number(_) | Value::String(_) => Ok(states.number(&self.value.to_string())),
            _ => Err(self.error("expected a state, as a number or a string")),
        }
    }

    fn letter_name(&self) -> Result<&'a str, String> {
        let name = self.value.as_str().filter(|name| !name.is_empty());
        name.ok_or_else(|| self.error("expected a letter, as a string that is not empty"))
    }

    fn label(&self, letters: &Names, writes: bool) -> Result<Pair, String> {
        let text = self.letter_name()?;
        let (read, written) = match writes {
            true => {
                split_pair(text).ok_or_else(|| self.error("expected a pair of letters, such as [a,b]"))?
            }
            false => (text, text),
        };
        let letter = |name: &str| -> Result<Letter, String> {
            let unknown =
                || self.error(&format!("the letter {} is not in the alphabet", excerpt(&printable(name))));
            letters.get(name).ok_or_else(unknown)
        };
        Ok((letter(read)?, letter(written)?))
    }
}

fn split_pair(text: &str) -> Option<(&str, &str)> {
    let pair = text.strip_prefix('[')?.strip_suffix(']')?.split_once(',')?;
    (!pair.1.contains(',')).then_some(pair)
}
