//! Taking the steps that put staged output in place.

use super::area::Area;
use super::rollback::roll_back;
use super::step::Step;
use super::{Durability, Listener, Lock, journal, sync};
use crate::staging::{Error, Locate, Result};
use crate::sys;

/// The steps of one area.
pub(super) struct AreaSteps {
    pub area: Area,
    pub steps: Vec<Step>,
}

/// Output that is ready to be put in place. Dropping it leaves every destination as it was.
pub struct Commit {
    pub(super) areas: Vec<AreaSteps>,
    /// Declared last and so dropped last: the areas must be gone before another run gets in.
    pub(super) _locks: Vec<Lock>,
}

impl Commit {
    /// Syncs what was staged, and puts all of it in place or none. A dry run must not call this.
    pub fn carry_out(mut self, durability: Durability, listener: &dyn Listener) -> Result<()> {
        self.areas.retain(|area| !area.steps.is_empty());
        for AreaSteps { area, steps } in &self.areas {
            journal::draft(area, steps).in_file(area.home())?;
            if durability == Durability::Synced {
                sync::tree(area.path()).in_file(area.home())?;
            }
            sys::check_interrupt()?;
        }
        // One at a time, so that after a kill no later area is in place without the earlier ones.
        for area in &self.areas {
            if let Err(error) = area.take_steps(durability) {
                return Err(self.undo(error, listener));
            }
        }
        for AreaSteps { area, steps } in &self.areas {
            // The work is in place by now, and the next run clears whatever is left over.
            let _ = conclude(area, steps);
        }
        Ok(())
    }

    /// Undoes the steps of every area. Returns `cause`, with a hint if that fails too.
    fn undo(&self, cause: Error, listener: &dyn Listener) -> Error {
        for AreaSteps { area, steps } in self.areas.iter().rev() {
            if let Err(error) = roll_back(area, steps, listener) {
                let home = area.home().to_owned();
                return Error::NotUndone {
                    source: Box::new(cause),
                    undoing: Box::new(error),
                    home,
                };
            }
        }
        cause
    }
}

impl AreaSteps {
    /// Takes every step that can be undone. Pruning is left to [`conclude`].
    fn take_steps(&self, durability: Durability) -> Result<()> {
        let home = self.area.home();
        journal::activate(&self.area).in_file(home)?;
        if durability == Durability::Synced {
            sync::directories(&[self.area.path(), home]).in_file(home)?;
        }
        for (number, step) in self.steps.iter().enumerate() {
            if !matches!(step, Step::Prune(_)) {
                step.take(home, &self.area.backup(number))?;
            }
        }
        match durability {
            Durability::Synced => sync::changed_directories(home, &self.steps),
            Durability::Unsynced => Ok(()),
        }
    }
}

/// Does what is left once every file has been moved, and removes the journal.
pub(super) fn conclude(area: &Area, steps: &[Step]) -> Result<()> {
    for (number, step) in steps.iter().enumerate() {
        if matches!(step, Step::SetMode { .. } | Step::Prune(_)) {
            step.take(area.home(), &area.backup(number))?;
        }
    }
    journal::remove(area).in_file(area.home())
}
