//! The keywords of JOB and EXEC statements. One that is misspelt or repeated must not be dropped
//! silently, since it may decide whether a step runs.

use std::collections::HashSet;

use super::resolver::{JclOperand, Resolver, find};
use crate::diagnostic::{Result, failure, message};
use crate::wording::{did_you_mean, nearest};

/// The keywords of JOB that can keep steps from running.
const JOB_FLOW_KEYWORDS: [&str; 3] = ["TYPRUN", "RESTART", "COND"];

const JOB_KEYWORDS: [&str; 33] = [
    "ADDRSPC", "BYTES", "CARDS", "CCSID", "CLASS", "COND", "DSENQSHR", "EMAIL", "GDGBIAS", "GROUP",
    "JESLOG", "JOBRC", "LINES", "MEMLIMIT", "MSGCLASS", "MSGLEVEL", "NOTIFY", "PAGES", "PASSWORD",
    "PERFORM", "PRTY", "RD", "REGION", "REGIONX", "RESTART", "SCHENV", "SECLABEL", "SYSAFF",
    "SYSTEM", "TIME", "TYPRUN", "UJOBCORR", "USER",
];

/// The keywords of an EXEC statement that runs a program.
const EXEC_KEYWORDS: [&str; 17] = [
    "PGM", "ACCT", "ADDRSPC", "CCSID", "COND", "DYNAMNBR", "MEMLIMIT", "PARM", "PARMDD", "PERFORM",
    "RD", "REGION", "REGIONX", "RLSTMOUT", "TIME", "TVSMSG", "TVSAMCOM",
];

pub fn check_job(operands: &[JclOperand], resolver: &mut Resolver) -> Result<()> {
    // The account and the programmer's name have no keyword, and may be anything.
    let keyed = || operands.iter().filter(|operand| !operand.keyword.is_empty());
    for operand in keyed() {
        if !JOB_KEYWORDS.contains(&operand.keyword.as_str())
            && let Some(meant) = nearest(&operand.keyword, JOB_KEYWORDS)
            && JOB_FLOW_KEYWORDS.contains(&meant)
        {
            let error = failure!(UnknownName, "`{}` is not an operand of JOB", operand.keyword);
            return Err(error.at(resolver.place(operand)).hint(format!("did you mean `{meant}`?")));
        }
    }
    warn_of_first_fault("JOB", keyed(), &JOB_KEYWORDS, resolver);
    Ok(())
}

pub fn check_exec(operands: &[JclOperand], resolver: &mut Resolver) -> Result<()> {
    if find(operands, "PARMDD").is_some() {
        let error = failure!(Unsupported, "PARMDD is not supported");
        return Err(error.hint("give the options in PARM"));
    }
    warn_of_first_fault("EXEC", operands.iter(), &EXEC_KEYWORDS, resolver);
    Ok(())
}

/// Warns of the first keyword that is unknown or repeated.
fn warn_of_first_fault<'a>(
    operation: &str,
    operands: impl Iterator<Item = &'a JclOperand<'a>>,
    known: &[&str],
    resolver: &mut Resolver,
) {
    let mut seen = HashSet::new();
    for operand in operands {
        let JclOperand { keyword, text, .. } = operand;
        let warning = if !known.contains(&keyword.as_str()) {
            let name = if keyword.is_empty() { text } else { keyword };
            message!(
                UnknownName,
                "`{name}` is ignored here, but z/OS refuses an unknown operand of {operation}"
            )
            .maybe_hint(did_you_mean(name, known.iter().copied()))
        } else if !seen.insert(keyword) {
            message!(Duplicate, "the second {keyword} is ignored, but z/OS would refuse it")
        } else {
            continue;
        };
        let place = resolver.place(operand);
        resolver.warnings.add(warning.at(place));
        return;
    }
}
