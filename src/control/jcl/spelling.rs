//! The keywords of JOB and EXEC statements. One that is misspelt or repeated must not be dropped
//! silently, since it may decide whether a step runs.

use std::collections::HashSet;

use super::resolver::{Operand, Resolver, find};
use crate::diagnostic::{Result, failure, message};
use crate::wording::{did_you_mean, nearest};

/// Those that keep steps from running.
const JOB_GUARDS: [&str; 3] = ["TYPRUN", "RESTART", "COND"];

const JOB_KEYWORDS: [&str; 33] = [
    "ADDRSPC", "BYTES", "CARDS", "CCSID", "CLASS", "COND", "DSENQSHR", "EMAIL", "GDGBIAS", "GROUP",
    "JESLOG", "JOBRC", "LINES", "MEMLIMIT", "MSGCLASS", "MSGLEVEL", "NOTIFY", "PAGES", "PASSWORD",
    "PERFORM", "PRTY", "RD", "REGION", "REGIONX", "RESTART", "SCHENV", "SECLABEL", "SYSAFF",
    "SYSTEM", "TIME", "TYPRUN", "UJOBCORR", "USER",
];

/// Those of an EXEC statement that runs a program.
const EXEC_KEYWORDS: [&str; 17] = [
    "PGM", "ACCT", "ADDRSPC", "CCSID", "COND", "DYNAMNBR", "MEMLIMIT", "PARM", "PARMDD", "PERFORM",
    "RD", "REGION", "REGIONX", "RLSTMOUT", "TIME", "TVSMSG", "TVSAMCOM",
];

pub fn check_job(operands: &[Operand], resolver: &mut Resolver) -> Result<()> {
    // The account and the programmer's name have no keyword, and may be anything.
    let keyed = || operands.iter().filter(|operand| !operand.keyword.is_empty());
    for operand in keyed().filter(|operand| !JOB_KEYWORDS.contains(&operand.keyword.as_str())) {
        if let Some(meant) = nearest(&operand.keyword, JOB_KEYWORDS)
            && JOB_GUARDS.contains(&meant)
        {
            let error = failure!(UnknownName, "`{}` is not an operand of JOB", operand.keyword);
            return Err(error.at(resolver.place(operand)).hint(format!("did you mean `{meant}`?")));
        }
    }
    warn_of_first_fault("JOB", keyed(), &JOB_KEYWORDS, resolver);
    Ok(())
}

pub fn check_exec(operands: &[Operand], resolver: &mut Resolver) -> Result<()> {
    if find(operands, "PARMDD").is_some() {
        return Err(
            failure!(Unsupported, "PARMDD is not supported").hint("give the options in PARM")
        );
    }
    warn_of_first_fault("EXEC", operands.iter(), &EXEC_KEYWORDS, resolver);
    Ok(())
}

fn warn_of_first_fault<'a>(
    operation: &str,
    operands: impl Iterator<Item = &'a Operand<'a>>,
    known: &[&str],
    resolver: &mut Resolver,
) {
    let mut seen = HashSet::new();
    for operand in operands {
        let Operand { keyword, text, .. } = operand;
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
