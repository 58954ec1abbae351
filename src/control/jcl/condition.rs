//! The `COND` operand of a JOB or EXEC statement.

use std::str::FromStr;

use super::operands::subparameters;
use crate::dataset::{Keyword, keywords, number};
use crate::diagnostic::{Failure, Result, bail, failure};

const MOST_TESTS: usize = 8;
const HIGHEST_CODE: u16 = 4095;

#[derive(Debug, Default)]
pub struct Condition {
    /// The step is bypassed if any test is true.
    pub tests: Vec<ReturnCodeTest>,
    pub after_abend: Option<AfterAbend>,
}

/// `(code,operator)`, or `(code,operator,step)`.
#[derive(Debug)]
pub struct ReturnCodeTest {
    code: u16,
    operator: Operator,
    /// A test that names no step applies to every earlier step.
    pub step: Option<String>,
}

keywords! {
    /// Whether a step runs after an earlier one has ended abnormally.
    pub enum AfterAbend {
        Even = "EVEN",
        Only = "ONLY",
    }
}

keywords! {
    enum Operator {
        Greater = "GT",
        GreaterOrEqual = "GE",
        Equal = "EQ",
        NotEqual = "NE",
        Less = "LT",
        LessOrEqual = "LE",
    }
}

impl ReturnCodeTest {
    fn new(parts: &[&str]) -> Result<Self> {
        let (code, operator, step) = match *parts {
            [code, operator] => (code, operator, None),
            [code, operator, step] => (code, operator, Some(step.to_ascii_uppercase())),
            _ => {
                return Err(failure!(Jcl, "`{}` is not a test for COND", parts.join(","))
                    .hint("write it like COND=(4,LT) or COND=((4,LT,STEP1),EVEN)"));
            }
        };
        Ok(Self {
            code: number("the code in COND", code, 0..=HIGHEST_CODE)?,
            operator: Operator::parse("the operator in COND", operator)?,
            step,
        })
    }

    /// Whether the test is true of a step that ended with 0. The test's own code is on the left.
    pub fn is_true_of_success(&self) -> bool {
        match self.operator {
            Operator::Greater | Operator::NotEqual => self.code > 0,
            Operator::Equal | Operator::LessOrEqual => self.code == 0,
            Operator::GreaterOrEqual => true,
            Operator::Less => false,
        }
    }
}

impl FromStr for Condition {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        let mut condition = Self::default();
        // `COND=` with nothing after it is how a symbol takes the operand away.
        if text.is_empty() {
            return Ok(condition);
        }
        let items = subparameters(text);
        // A single test needs no parentheses of its own, so the list starts with its code.
        let first = items.first().copied().unwrap_or_default();
        if first.starts_with(|c: char| c.is_ascii_digit()) {
            condition.tests.push(ReturnCodeTest::new(&items)?);
            return Ok(condition);
        }
        if items.len() > MOST_TESTS {
            bail!(Jcl, "COND has {} items, and {MOST_TESTS} is the most", items.len());
        }
        for item in items {
            match AfterAbend::from_word(item) {
                Some(_) if condition.after_abend.is_some() => {
                    bail!(Conflict, "COND takes EVEN or ONLY, and only once")
                }
                Some(word) => condition.after_abend = Some(word),
                None => condition.tests.push(ReturnCodeTest::new(&subparameters(item))?),
            }
        }
        Ok(condition)
    }
}
