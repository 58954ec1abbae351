//! The flags and commands that carry out the advice of the lower layers.

use crate::diagnostic::{Diagnostic, Hint, Message, Remedy, Severity};

/// Makes a message ready to be shown.
pub fn diagnostic(message: Message, severity: Severity) -> Diagnostic {
    let Message { code, text, within, place, hints } = message;
    let hints = hints.into_iter().map(in_words).collect();
    Diagnostic { severity, code, text, within, place, hints }
}

fn in_words(hint: Hint) -> String {
    let remedy = match hint {
        Hint::Text(text) => return text,
        Hint::Remedy(remedy) => remedy,
    };
    match remedy {
        Remedy::SetSymbols(names) => names.join(" "),
    }
}
