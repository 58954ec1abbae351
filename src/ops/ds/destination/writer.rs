//! Taking the records of a transfer into the data set that is staged.

use crate::dataset::{
    Key, Member, MemberName, MemberSource, NoRecords, RecordProducer, RecordSink,
};
use crate::diagnostic::{Result, failure};
use crate::parallel::Threads;
use crate::store::Draft;
use crate::workstation::transfer::Arrangement;
use crate::workstation::{Fitter, arrange};

/// Fits records, arranges them with the old ones, and writes the result to the draft.
pub struct Writer<'a> {
    pub(super) draft: &'a mut Draft,
    /// The member that the destination names.
    pub(super) member: Option<MemberName>,
    pub(super) arrangement: Arrangement,
    pub(super) key: Option<Key>,
    pub(super) threads: Threads,
    /// Counts the records that were cut.
    pub(super) truncated: &'a mut u64,
}

impl Writer<'_> {
    /// Writes the records of the data set, or of the member that the destination names.
    pub fn records(&mut self, fitter: &Fitter, produce: RecordProducer) -> Result<()> {
        self.write(self.member.map(Member::new), fitter, produce)
    }

    pub fn member(
        &mut self,
        member: Member,
        fitter: &Fitter,
        produce: RecordProducer,
    ) -> Result<()> {
        self.write(Some(member), fitter, produce)
    }

    fn write(
        &mut self,
        member: Option<Member>,
        fitter: &Fitter,
        produce: RecordProducer,
    ) -> Result<()> {
        let mut old = if self.arrangement.reads_old_records() {
            self.draft.old_records(member.as_ref().map(Member::name))?
        } else {
            Box::new(NoRecords)
        };
        let mut send = |sink: &mut dyn RecordSink| {
            let mut fitted =
                |sink: &mut dyn RecordSink| produce(&mut fitter.before(sink, self.truncated));
            let cut_to_old = arrange(self.arrangement, self.key, &mut *old, &mut fitted, sink)?;
            *self.truncated += cut_to_old;
            Ok(())
        };
        match member {
            Some(member) => Ok(self.draft.write_member(member, &mut send)?),
            None => Ok(self.draft.write_records(&mut send)?),
        }
    }

    /// Writes every member of `source`. `original` sends its unload, in case that must be kept.
    pub fn library(
        &mut self,
        source: &mut dyn MemberSource,
        fitter: &Fitter,
        original: RecordProducer,
    ) -> Result<()> {
        // Members are written whole here, so the old records of one would be lost.
        if self.arrangement.reads_old_records() {
            let mut entries = source.directory().iter().flat_map(Member::entries);
            if let Some(entry) = entries.find(|entry| self.draft.has_member(entry.name)) {
                let name = entry.name;
                return Err(failure!(
                    Exists,
                    "the records of a whole library can't be added to the existing member {name}"
                )
                .hint("add to one member at a time, or overwrite them with --replace alone"));
            }
        }
        let mut members = fitter.members(source, self.truncated);
        Ok(self.draft.write_library(&mut members, self.threads, original)?)
    }
}
