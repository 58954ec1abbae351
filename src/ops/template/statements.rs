//! The cards of the statements, laid out so that a package can't choose how one starts.
//!
//! A card that starts with `//` or `/*` would end a job's in-stream data, and one that starts with
//! `::` would be a command to a CI runner. So a card starts with our own text or, where a value is
//! too long for any card and has to run on in column 1, with a letter or a digit.

use crate::diagnostic::{Locate, Result, failure};
use crate::format::cards::{COLUMNS, CardWriter, split_columns};
use crate::format::text::escape::is_unsafe;
use crate::package::{ArchId, Item, Original, check_characters};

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
    let lines = fitting.or_else(|| selectors.iter().find_map(|selector| running_on(selector)));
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
        cards.line(&format!("         newname=\"{new_name}\">"));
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

/// The start of the tag, with `selector` indented so that it runs on only at harmless characters.
fn running_on(selector: &str) -> Option<Vec<String>> {
    // A value can't hold `"` or `>`, so those are ours.
    let is_harmless = |character: char| character.is_alphanumeric() || "\">".contains(character);
    let most_indent = COLUMNS - "archid=\"".len();
    let line = (0..=most_indent)
        .map(|indent| format!("{:indent$}{selector}", ""))
        .find(|line| line.chars().step_by(COLUMNS).skip(1).all(is_harmless))?;
    Some(vec!["<ARCHDEF".to_owned(), line])
}
