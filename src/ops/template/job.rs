//! The JCL of a job that restores a package on z/OS.
//!
//! What only the site knows is marked as lower-case words in angle brackets. z/OS refuses a job
//! that still has one, while `gimzip run` needs none of them but SMPDIR.

use std::path::{self, Path};

use crate::control::jcl::{CONTINUATION_INDENT, LONGEST_PATH, STATEMENT_COLUMNS};
use crate::dataset::CodePage;
use crate::diagnostic::{Locate, Reporter, Result, bail, failure, message};
use crate::format::cards::split_columns;
use crate::format::text::escape::is_unsafe;
use crate::ops::Context;
use crate::sys;

const JOB: &str = "\
//RESTORE  JOB (<account>),'GIMUNZIP',NOTIFY=&SYSUID,
//             CLASS=<class>,MSGCLASS=<output-class>
//* Fill in the lower-case words in angle brackets, and check SMPDIR
//* and each newname. Keep the case of this job as it is (CAPS OFF).
//* If SMS does not place the new data sets, add a volume attribute
//* to each ARCHDEF that has a newname.";

const DEFINE: &str = "\
//* GIMUNZIP fills the clusters that this step defines, so each NAME
//* must match a newname. If SMS places them, VOLUMES(*) will do.
//DEFINE   EXEC PGM=IDCAMS
//SYSPRINT DD SYSOUT=*
//SYSIN    DD *";

/// What GIMZIP and GIMUNZIP both need. The path of SMPDIR must follow.
pub const WORK_FILES: &str = "\
//SYSUT3   DD UNIT=SYSALLDA,SPACE=(CYL,(50,10))
//SYSUT4   DD UNIT=SYSALLDA,SPACE=(CYL,(25,5))
//SMPOUT   DD SYSOUT=*
//SYSPRINT DD SYSOUT=*
//SMPDIR   DD PATHDISP=KEEP,";

const WORK_DIRECTORY: &str = "\
//* SMPWKDIR needs room for the largest archive, uncompressed. Without
//* it, GIMUNZIP writes its work files in SMPDIR.
//SMPWKDIR DD PATHDISP=KEEP,
//             PATH='<work-directory>'";

const JAVA: &str = "\
//* HASH=YES needs ICSF or Java. With ICSF, you can take out SMPJHOME
//* and SMPCPATH.
//SMPJHOME DD PATHDISP=KEEP,
//             PATH='<java-home>'
//SMPCPATH DD PATHDISP=KEEP,
//             PATH='/usr/lpp/smp/classes/'";

pub struct RestoreJob<'a> {
    pub smpdir: &'a str,
    pub checks_hashes: bool,
    /// The lines of the IDCAMS commands.
    pub definitions: &'a [String],
    /// The cards of the control statements. None starts with a slash, so none can end the data.
    pub statements: &'a [String],
}

impl RestoreJob<'_> {
    pub fn lines(&self) -> Result<Vec<String>> {
        let mut lines: Vec<String> = cards(JOB).collect();
        if !self.definitions.is_empty() {
            lines.extend(cards(DEFINE));
            lines.extend_from_slice(self.definitions);
            lines.push("/*".to_owned());
        }
        let hash = if self.checks_hashes { "YES" } else { "NO" };
        let exec = format!("//UNZIP    EXEC PGM=GIMUNZIP,PARM='HASH={hash}',REGION=0M,COND=(0,LT)");
        lines.push(exec);
        lines.extend(cards(WORK_FILES));
        lines.extend(path_cards(self.smpdir)?);
        lines.extend(cards(WORK_DIRECTORY));
        if self.checks_hashes {
            lines.extend(cards(JAVA));
        }
        lines.push("//SYSIN    DD *".to_owned());
        lines.extend_from_slice(self.statements);
        lines.push("/*".to_owned());
        Ok(lines)
    }
}

/// The lines of `text`, each as a card of a job.
pub fn cards(text: &str) -> impl Iterator<Item = String> {
    text.lines().map(str::to_owned)
}

/// The path for SMPDIR: the one that the user gave, or else the directory that the package is in.
pub fn smpdir(context: &Context, given: Option<&str>, directory: Option<&Path>) -> Result<String> {
    let absolute =
        |path: &Path| path::absolute(path).in_file(path).map(|path| sys::unix_spelling(&path));
    let path = match (given, directory) {
        (Some(""), _) => bail!(BadValue, "--smpdir is empty"),
        (Some(given), _) if given.starts_with('/') => given.to_owned(),
        (Some(given), _) => {
            let path = absolute(Path::new(given))?;
            context.warn(
                message!(
                    BadValue,
                    "z/OS needs an absolute PATH, so the relative {given} became {path}"
                )
                .hint("give --smpdir the path that the package will have on z/OS"),
            );
            path
        }
        (None, Some(directory)) => absolute(directory)?,
        (None, None) => return Ok("<package directory>".to_owned()),
    };
    warn_if_unusable(context, &path);
    Ok(path.replace(is_unsafe, "?"))
}

fn warn_if_unusable(context: &Context, path: &str) {
    let warn = |fault: String| {
        let warning = message!(BadValue, "z/OS will not take the PATH of SMPDIR: {fault}");
        context.warn(warning.hint("give another path with --smpdir"));
    };
    let length = path.chars().count();
    if length > LONGEST_PATH {
        warn(format!("it has {length} characters, and {LONGEST_PATH} is the most"));
    }
    let is_barred = |&c: &char| is_unsafe(c) || CodePage::IBM_1047.encode_char(c).is_none();
    if let Some(character) = path.chars().find(is_barred) {
        warn(format!("JCL can't hold the character U+{:04X}", u32::from(character)));
    }
}

/// The `PATH` operand, on as many cards as it needs.
pub fn path_cards(path: &str) -> Result<Vec<String>> {
    let operand = format!("PATH='{}'", path.replace('\'', "''").replace('&', "&&"));
    // Starting further left moves every break.
    let mut indents = ("// ".len()..=CONTINUATION_INDENT).rev();
    indents.find_map(|indent| continued(&operand, indent)).ok_or_else(|| {
        failure!(
            BadValue,
            "the path {path} has too many apostrophes, ampersands or blanks to be continued in JCL"
        )
        .hint("give another path with --smpdir")
    })
}

/// The cards of a quoted operand that runs to column 71 and resumes in column 16. `None` if a
/// break would change its meaning.
fn continued(operand: &str, indent: usize) -> Option<Vec<String>> {
    let mut cards = Vec::new();
    let mut rest = format!("{:indent$}{operand}", "//");
    loop {
        let (card, overflow) = split_columns(&rest, STATEMENT_COLUMNS);
        cards.push(card.to_owned());
        if overflow.is_empty() {
            return Some(cards);
        }
        // An apostrophe in column 71 ends the string, doubled or not.
        let ends_string = card.ends_with('\'');
        let splits_ampersands = (card.len() - card.trim_end_matches('&').len()) % 2 == 1;
        let is_null_statement = card.trim_end() == "//";
        if ends_string || splits_ampersands || is_null_statement {
            return None;
        }
        rest = format!("{:CONTINUATION_INDENT$}{overflow}", "//");
    }
}
