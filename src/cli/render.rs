//! A message as text for a person.

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};

use super::page::{is_unsafe, printable};
use crate::diagnostic::{Diagnostic, Severity};
use crate::place::{EXCERPT_CHARS, Place};

/// A longer source line is cut down to the part around the mark.
const WIDTH: usize = 128;
/// What is marked is never cut, so the mark must leave room in that width.
const LONGEST_MARK: usize = 80;

/// The text has colour codes, which the stream drops where they are not wanted.
pub fn render(diagnostic: &Diagnostic) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Note => Level::NOTE,
    };
    let text = printable(&diagnostic.to_string()).into_owned();
    let mut group = Group::with_title(level.primary_title(text).id(diagnostic.code.name()));
    if let Some(place) = &diagnostic.place {
        group = group.element(source(place));
    }
    let renderer = Renderer::styled().term_width(WIDTH);
    let mut text = renderer.render(&[group]) + "\n";

    // The crate would put an empty line of gutter above the hints of every message.
    let gutter = diagnostic.place.as_ref().map_or(1, |place| place.line.to_string().len());
    let bold = anstyle::Style::new().bold();
    for hint in &diagnostic.hints {
        text += &format!("{:gutter$} = {bold}hint{bold:#}: {}\n", "", printable(hint));
    }
    text
}

/// The line of the file, with the place marked in it.
fn source(place: &Place) -> Element<'_> {
    let file = printable(&place.file);
    let line_number = usize::try_from(place.line).unwrap_or(usize::MAX);
    let start = place.column - 1;
    if start >= EXCERPT_CHARS || place.excerpt.is_empty() {
        // The mark lies past the part of the line that was kept, if any was.
        return Origin::path(file).line(line_number).char_column(place.column).into();
    }
    let mut characters: Vec<char> = place.excerpt.chars().map(visible).collect();
    // The mark may be on a blank at the end of the line.
    characters.resize(characters.len().max(start), ' ');
    let end = (start + place.width.min(LONGEST_MARK)).min(characters.len());
    let offset = |index: usize| characters[..index].iter().copied().map(char::len_utf8).sum();

    let mark = AnnotationKind::Primary.span(offset(start)..offset(end));
    let line = String::from_iter(&characters);
    Snippet::source(line).path(file).line_start(line_number).annotation(mark).into()
}

/// One character stands for each that would act on a terminal, so that the columns stay right.
fn visible(character: char) -> char {
    match character {
        '\t' => ' ',
        _ if is_unsafe(character) => char::REPLACEMENT_CHARACTER,
        _ => character,
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::diagnostic::Code;
    use crate::testing::property;

    #[test]
    fn any_line_is_shown_with_its_position_and_no_control_character() {
        let line = prop::collection::vec(
            prop::sample::select(vec![
                "a",
                " ",
                "\t",
                "\x1b",
                "é",
                "語",
                "\u{301}",
                "\u{202e}",
                "0123456789",
            ]),
            0..300,
        );
        property((line, 1..2_100usize, 0..400usize), |(line, column, width)| {
            let diagnostic = Diagnostic {
                severity: Severity::Error,
                code: Code::Syntax,
                text: "wrong".into(),
                within: Vec::new(),
                place: Some(Place::new("a.xml", 7, column, width, &line.concat())),
                hints: vec!["mend it".into()],
            };
            let shown = anstream::adapter::strip_str(&render(&diagnostic)).to_string();
            assert!(shown.starts_with("error[syntax]: wrong\n"), "{shown}");
            assert!(shown.contains(&format!("--> a.xml:7:{column}\n")), "{shown}");
            assert!(shown.ends_with("= hint: mend it\n"), "{shown}");
            assert!(!shown.replace('\n', "").contains(is_unsafe), "{shown}");
        });
    }
}
