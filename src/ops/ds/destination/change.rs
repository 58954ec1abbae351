//! What a transfer does to the data that is there already, or why it may not.

use super::incoming::Scope;
use crate::dataset::MemberName;
use crate::diagnostic::{Failure, Result, bail, failure};
use crate::ops::ds::endpoint::consent_to_replace;
use crate::ops::gate::{Action, Effect};
use crate::store::DataSet;
use crate::wording::listing;
use crate::workstation::transfer::{Arrangement, Endpoint, Existence, Transfer};

pub struct Decision {
    /// What the user is told.
    pub action: Action,
    /// What the gate is told.
    pub effect: Effect,
}

impl Decision {
    pub fn decide(endpoint: &Endpoint, existing: Option<&DataSet>, extent: &Scope) -> Result<Self> {
        let Endpoint { reference, transfer } = endpoint;
        let Some(existing) = existing else {
            if transfer.mode.existence == Existence::MustExist {
                bail!(NotFound, "the data set must exist already, but does not");
            }
            let only_allocates = *extent == Scope::Nothing && reference.member.is_none();
            let effect = if only_allocates { Effect::Allocate } else { Effect::Fill };
            return Ok(Self { action: Action::Created, effect });
        };
        if transfer.mode.existence == Existence::MustBeNew {
            bail!(Exists, "the data set must be new, but exists");
        }
        match (reference.member, extent) {
            (Some(member), _) => Self::of_members(endpoint, existing, &[member]),
            (None, Scope::Members(names)) if existing.organization().is_library() => {
                Self::of_members(endpoint, existing, names)
            }
            (None, _) => Self::of_data_set(transfer, existing, extent),
        }
    }

    /// The transfer writes the members called `names`, and leaves the others alone.
    fn of_members(endpoint: &Endpoint, existing: &DataSet, names: &[MemberName]) -> Result<Self> {
        let Endpoint { reference, transfer } = endpoint;
        let library = existing.library()?;
        let taken: Vec<_> = names.iter().filter(|&&name| library.get(name).is_some()).collect();
        if transfer.mode.arrangement == Arrangement::Update && taken.is_empty() {
            bail!(NotFound, "there is no such member to update");
        }
        if let Some(merge) = Self::merge(transfer.mode.arrangement) {
            return Ok(merge);
        }
        if !taken.is_empty() {
            let members = if taken.len() == 1 { "member" } else { "members" };
            let refusal = failure!(Exists, "it already has the {members} {}", listing(taken));
            require_consent(transfer, refusal)?;
            return Ok(Self { action: Action::Replaced, effect: Effect::Overwrite });
        }
        let action = if reference.member.is_some() {
            Action::Created
        } else if library.members.is_empty() {
            Action::Filled
        } else {
            Action::Merged
        };
        Ok(Self { action, effect: Effect::Keep })
    }

    /// The transfer writes the data set as a whole.
    fn of_data_set(transfer: &Transfer, existing: &DataSet, extent: &Scope) -> Result<Self> {
        let keeps_organization = transfer.attributes.organization().is_none();
        if existing.organization().is_library() && *extent == Scope::Records && keeps_organization {
            let failure = failure!(WrongKind, "it is a library");
            return Err(failure.hint("name a member, as in 'DSN(MEMBER)'"));
        }
        let refusal = if *extent == Scope::Nothing {
            Some(failure!(Exists, "it exists"))
        } else if existing.is_empty()? {
            None
        } else {
            Some(failure!(Exists, "it exists and is not empty"))
        };
        if let Some(merge) = Self::merge(transfer.mode.arrangement) {
            return Ok(merge);
        }
        let Some(refusal) = refusal else {
            return Ok(Self { action: Action::Filled, effect: Effect::Fill });
        };
        require_consent(transfer, refusal)?;
        Ok(Self { action: Action::Replaced, effect: Effect::Replace })
    }

    /// The change for an arrangement that works on the old records, and so needs no consent.
    fn merge(arrangement: Arrangement) -> Option<Self> {
        let effect = match arrangement {
            Arrangement::Update => Effect::Overwrite,
            Arrangement::Append | Arrangement::Insert => Effect::Keep,
            Arrangement::Overwrite | Arrangement::Sort => return None,
        };
        Some(Self { action: Action::Merged, effect })
    }
}

fn require_consent(transfer: &Transfer, refusal: Failure) -> Result<()> {
    consent_to_replace(transfer).require(refusal, "overwrites what is there")
}
