//! Statements for the members of a RELFILE that have none, modelled on those that have one.

use std::collections::{HashMap, HashSet};

use super::element_name;
use super::sysmods::{DataSource, Element, Sysmod};
use crate::dataset::Member;
use crate::diagnostic::{Problems, failure};
use crate::format::mcs::{Characters, Class, Clause, lay_out};
use crate::wording::listing;

/// Operands that hold for one element alone, and so are not copied to another.
const INDIVIDUAL: [&str; 7] = ["ASSEM", "CSECT", "LINK", "LMOD", "SSI", "SYMLINK", "SYMPATH"];

/// A member of the RELFILE. The extension of its file tells a macro from a job, say.
pub struct Candidate<'a> {
    pub member: &'a Member,
    pub extension: Option<String>,
}

pub struct MissingStatement<'a> {
    pub member: String,
    pub lines: Vec<String>,
    /// `None` for the `++JCLIN`, which needs none.
    pub model: Option<&'a Element>,
    /// The statements that could have been its model do not all agree.
    pub is_guess: bool,
    /// The aliases that a statement of its type has no operand for.
    pub lost_aliases: Vec<String>,
}

/// The statements that `sysmod` lacks for its RELFILE `number`. Members for which none can be made
/// are added to `problems`.
pub fn missing_statements<'a>(
    sysmod: &'a Sysmod,
    number: u32,
    candidates: &[Candidate],
    problems: &mut Problems,
) -> Vec<MissingStatement<'a>> {
    let source = Some(DataSource::Relfile(number));
    let elements: Vec<_> = sysmod.elements.iter().filter(|it| it.source == source).collect();
    let named: HashSet<_> = elements
        .iter()
        .flat_map(|element| element.operands.aliases().chain([sysmod.member_of(element)]))
        .collect();
    let models = Models::new(&elements, candidates);
    let has_jclin = sysmod.elements.iter().any(|element| element.class == Class::Jclin);

    let mut statements = Vec::new();
    let mut without_model = Vec::new();
    for Candidate { member, extension } in candidates {
        if member.entries().any(|entry| named.contains(element_name(entry.name).as_str())) {
            continue;
        }
        let name = element_name(member.name());
        if !Characters::Name.allow_all(&name) {
            problems.add(failure!(BadValue, "member {name} has a name that no element may have"));
        } else if name == sysmod.id && !has_jclin {
            statements.push(MissingStatement::jclin(name, number));
        } else if let Some(model) = models.choose(extension) {
            statements.push(model.statement_for(member, number));
        } else {
            without_model.push(name);
        }
    }
    if !without_model.is_empty() {
        let (id, names) = (&sysmod.id, listing(without_model));
        let error = failure!(Missing, "no statement of {id} can be the model for {names}")
            .hint(format!("write one statement with RELFILE({number}), and the rest follow it"));
        problems.add(error);
    }
    statements
}

/// The statement that is like most of the others.
#[derive(Clone, Copy)]
struct Model<'a> {
    element: &'a Element,
    has_rivals: bool,
}

struct Models<'a> {
    by_extension: HashMap<Option<String>, Model<'a>>,
    of_all: Option<Model<'a>>,
}

impl<'a> Models<'a> {
    fn new(elements: &[&'a Element], candidates: &[Candidate]) -> Self {
        let extensions: HashMap<_, _> =
            candidates.iter().map(|it| (element_name(it.member.name()), &it.extension)).collect();
        let whole: Vec<_> = elements.iter().copied().filter(|it| it.class.is_element()).collect();
        let mut alike: HashMap<Option<String>, Vec<_>> = HashMap::new();
        for &element in &whole {
            if let Some(&extension) = extensions.get(&element.name) {
                alike.entry(extension.clone()).or_default().push(element);
            }
        }
        let by_extension = alike
            .into_iter()
            .filter_map(|(extension, elements)| Some((extension, Model::among(&elements)?)));
        Self { by_extension: by_extension.collect(), of_all: Model::among(&whole) }
    }

    fn choose(&self, extension: &Option<String>) -> Option<Model<'a>> {
        self.by_extension.get(extension).copied().or(self.of_all)
    }
}

impl<'a> Model<'a> {
    /// Of equally common forms, that of the first statement wins.
    fn among(elements: &[&'a Element]) -> Option<Self> {
        let form = |element: &'a Element| {
            let mut operands: Vec<_> = shared_operands(element).collect();
            operands.sort_unstable_by_key(|clause| &clause.keyword);
            (&element.kind, operands)
        };
        let mut counts: HashMap<_, usize> = HashMap::new();
        for element in elements {
            *counts.entry(form(element)).or_default() += 1;
        }
        let element = *elements.iter().rev().max_by_key(|element| counts[&form(element)])?;
        Some(Self { element, has_rivals: counts.len() > 1 })
    }

    fn statement_for(self, member: &Member, relfile: u32) -> MissingStatement<'a> {
        let name = element_name(member.name());
        let mut operands: Vec<_> = shared_operands(self.element).cloned().collect();
        operands.push(Clause::one("RELFILE", relfile));
        let mut aliases: Vec<_> = member.aliases.iter().map(|it| element_name(it.name)).collect();
        if let Some(keyword) = self.alias_keyword().filter(|_| !aliases.is_empty()) {
            operands.push(Clause::names(keyword, aliases.iter().map(String::as_str)));
            aliases.clear();
        }
        MissingStatement {
            lines: lay_out(&Clause::one(&self.element.kind, &name), &operands),
            member: name,
            model: Some(self.element),
            is_guess: self.has_rivals,
            lost_aliases: aliases,
        }
    }

    fn alias_keyword(self) -> Option<&'static str> {
        let syntax = self.element.class.syntax();
        if self.element.operands.has("DALIAS") {
            return Some("DALIAS");
        }
        ["ALIAS", "MALIAS", "TALIAS"].into_iter().find(|keyword| syntax.form_of(keyword).is_some())
    }
}

impl MissingStatement<'_> {
    fn jclin(member: String, relfile: u32) -> Self {
        let lines = lay_out(&Clause::flag("JCLIN"), &[Clause::one("RELFILE", relfile)]);
        Self { member, lines, model: None, is_guess: false, lost_aliases: Vec::new() }
    }
}

fn shared_operands(element: &Element) -> impl Iterator<Item = &Clause> {
    let operands = element.operands.iter();
    operands.filter(|clause| !clause.is_alias() && !INDIVIDUAL.contains(&clause.keyword.as_str()))
}
