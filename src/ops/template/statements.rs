//! The cards of the statements, laid out so that a package can't choose how one starts.
//!
//! A card that starts with `//` or `/*` would end a job's in-stream data, and one that starts with
//! `::` would be a command to a CI runner. So a card starts with our own text or, where a value is
//! too long for any card and has to run on in column 1, with a letter or a digit.

use crate::diagnostic::{Locate, Result, failure};
use crate::format::cards::{COLUMNS, CardWriter, split_columns};
use crate::format::text::escape::is_unsafe;
use crate::package::{ArchId, Item, Original, check_characters};

/// It puts an attribute under the first of an ARCHDEF or a FILEDEF.
const INDENT: usize = "<ARCHDEF ".len();

/// Says where a UNIX file or directory goes.
pub fn path_comment(cards: &mut CardWriter, original: &Original) {
    const WIDTH: usize = COLUMNS - "<!--  -->".len();
    let path = original.name().replace(|c| is_unsafe(c) || "<>&".contains(c), "?");
    let text = format!("{}; without newname, it goes to {path}", original.summary());
    let mut rest = text.as_str();
    while !rest.is_empty() {
        let (piece, after) = split_columns(rest, WIDTH);
        cards.line(&format!("<!-- {piece} -->"));
        rest = after;
    }
}

/// Writes the ARCHDEF that selects `item`, by its archid or else by its name.
pub fn arch_def(cards: &mut CardWriter, item: &Item, new_name: Option<&str>) -> Result<()> {
    let tag_end = if new_name.is_some() { "" } else { ">" };
    let mut selectors = Vec::new();
    if let Some(archid) = item.entry.archid.as_ref().filter(|id| id.parse::<ArchId>().is_ok()) {
        selectors.push(format!("archid=\"{archid}\"{tag_end}"));
    }
    match check_characters("its name", item.name()) {
        Ok(()) => selectors.push(format!("name=\"{}\"{tag_end}", item.name())),
        Err(error) if selectors.is_empty() => return Err(error).within(|| item.name()),
        Err(_) => {}
    }

    // A selector that fits one card is better than any that has to run on.
    let fitting = selectors.iter().find_map(|selector| on_one_card(selector));
    let lines = fitting.or_else(|| {
        let line = selectors.iter().find_map(|selector| running_on(selector).next())?;
        Some(vec!["<ARCHDEF".to_owned(), line])
    });
    let Some(lines) = lines else {
        return Err(failure!(
            UnsafeName,
            "its archid and name fit no card, and would start the next card with punctuation"
        )
        .within(item.name())
        .hint("gimunzip can restore the package without control statements"));
    };
    for line in lines {
        cards.line(&line);
    }
    if let Some(new_name) = new_name {
        cards.line(&attribute("newname", new_name, ">")?);
    }
    cards.close("ARCHDEF");
    Ok(())
}

/// The start of the tag, with `selector` beside its name or else on a card of its own.
fn on_one_card(selector: &str) -> Option<Vec<String>> {
    let beside = format!("<ARCHDEF {selector}");
    if beside.chars().count() <= COLUMNS {
        return Some(vec![beside]);
    }
    (selector.chars().count() <= COLUMNS).then(|| vec!["<ARCHDEF".to_owned(), selector.to_owned()])
}

/// Writes a FILEDEF whose `attributes` are lines from [`attribute`].
pub fn file_def(cards: &mut CardWriter, attributes: &[String]) {
    let mut rest = attributes;
    match attributes.first().and_then(|first| first.strip_prefix(&" ".repeat(INDENT))) {
        Some(first) => {
            cards.line(&format!("<FILEDEF {first}"));
            rest = &attributes[1..];
        }
        None => cards.line("<FILEDEF"),
    }
    for line in rest {
        cards.line(line);
    }
    cards.close("FILEDEF");
}

/// The line for an attribute, with `end` after it.
pub fn attribute(name: &str, value: &str, end: &str) -> Result<String> {
    check_characters(name, value)?;
    let text = format!("{name}=\"{value}\"{end}");
    if INDENT + text.chars().count() <= COLUMNS {
        return Ok(format!("{:INDENT$}{text}", ""));
    }
    // In a description, all the blanks before a break count as one.
    let keeps_blanks = |line: &String| {
        let characters: Vec<char> = line.chars().collect();
        characters.chunks_exact(COLUMNS).all(|card| !card.ends_with(&[' ', ' ']))
    };
    running_on(&text).find(keeps_blanks).ok_or_else(|| {
        failure!(
            UnsafeName,
            "its {name} fits no card, and would start the next card with punctuation"
        )
    })
}

/// `attribute` with each indent at which it runs on only at harmless characters.
fn running_on(attribute: &str) -> impl Iterator<Item = String> {
    // A value can't hold `"` or `>`, so those are ours.
    let is_harmless = |character: char| character.is_alphanumeric() || "\">".contains(character);
    let before_value = attribute.find('"').map_or(0, |quote| quote + 1);
    (0..=COLUMNS - before_value.max("archid=\"".len()))
        .map(move |indent| format!("{:indent$}{attribute}", ""))
        .filter(move |line| line.chars().step_by(COLUMNS).skip(1).all(is_harmless))
}
