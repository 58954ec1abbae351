//! The steps of the round-trip job.
//!
//! The first two steps fail unless every name that the job will use is free, and all the others
//! depend on them. That is how the last two know that what they delete is the job's own.

use super::{FILES, NEW_PACKAGE, Restore, Trip};
use crate::diagnostic::Result;
use crate::format::cards::{COLUMNS, split_columns};
use crate::ops::template::job::{WORK_FILES, cards, path_cards};

/// z/OS allows 255 steps, of which seven restore nothing.
const MOST_RESTORE_STEPS: usize = 248;

const JOB: &str = "\
//TRIP     JOB (<account>),'GIMZIP ROUND TRIP',NOTIFY=&SYSUID,
//             CLASS=<class>,MSGCLASS=<output-class>
//* Restores a package with GIMUNZIP, packs the results with GIMZIP,
//* and deletes them. The new package is in the SMPDIR of step PACK.
//* Bring it back in binary, for gimzip diff and gimzip profile.
//*
//* Fill in the lower-case words in angle brackets. Keep the case of
//* this job as it is (CAPS OFF), and add no sequence numbers (NUMBER
//* OFF). If SMS does not place new data sets, add a volume attribute
//* to each ARCHDEF of a data set.
//         SET JAVA='<java-home>'
//*
//* Nothing is made or deleted if one of the data sets exists.
//CHECK    EXEC PGM=IDCAMS
//SYSPRINT DD SYSOUT=*
//SYSIN    DD *";

const MKDIR: &str = "\
//* The same holds if the work directory exists.
//MKDIR    EXEC PGM=BPXBATCH,COND=(0,NE,CHECK)";

/// The test of an `IF`. A step that abends or is skipped has no return code for a `COND` to test.
const ALL_WAS_FREE: &str = "\
(CHECK.RUN AND NOT CHECK.ABEND AND CHECK.RC = 0 AND
//             MKDIR.RUN AND NOT MKDIR.ABEND AND MKDIR.RC = 0)";

const STOP: &str = "\
//STOP     EXEC PGM=IDCAMS,COND=EVEN
//SYSPRINT DD SYSOUT=*
//SYSIN    DD *
  SET MAXCC = 16
/*
//         ENDIF";

const DEFINE: &str = "\
//* GIMUNZIP fills these clusters. If SMS places them, VOLUMES(*) will
//* do.
//DEFINE   EXEC PGM=IDCAMS,COND=(0,NE,STOP)
//SYSPRINT DD SYSOUT=*
//SYSIN    DD *";

const RESTORE: &str = "\
//* Each of these steps runs even if another fails, so one run shows
//* every archive that GIMUNZIP refuses.";

const PACK: &str = "\
//* If an archive was refused, take its FILEDEF out, and submit the job
//* again.";

const CONDITION: &str = "//             COND=((0,NE,STOP),EVEN)";

const JAVA: &str = "\
//SMPJHOME DD PATHDISP=KEEP,PATH='&JAVA'
//SMPCPATH DD PATHDISP=KEEP,PATH='/usr/lpp/smp/classes/'";

const DELETE: &str = "\
//DELETE   EXEC PGM=IDCAMS,COND=EVEN
//SYSPRINT DD SYSOUT=*
//SYSIN    DD *";

const SHELL_FILES: &str = "\
//STDOUT   DD SYSOUT=*
//STDERR   DD SYSOUT=*
//STDPARM  DD *";

pub(super) fn lines(trip: &Trip) -> Result<Vec<String>> {
    let mut job = JobWriter { trip, lines: Vec::new() };
    job.prepare();
    job.text(RESTORE);
    let per_step = trip.restores.len().div_ceil(MOST_RESTORE_STEPS).max(1);
    for restores in trip.restores.chunks(per_step) {
        job.restore(restores)?;
    }
    job.pack()?;
    job.clean_up();
    Ok(job.lines)
}

struct JobWriter<'a> {
    trip: &'a Trip<'a>,
    lines: Vec<String>,
}

impl JobWriter<'_> {
    fn text(&mut self, text: &str) {
        self.lines.extend(cards(text));
    }

    fn prepare(&mut self) {
        self.text(JOB);
        // LISTCAT ends with 4 if it finds nothing, and 16 ends the step at once.
        for name in &self.trip.data_sets {
            self.text(&format!("  LISTCAT ENTRIES({name})\n  IF LASTCC = 0 THEN SET MAXCC = 16"));
        }
        self.text("  IF MAXCC = 4 THEN SET MAXCC = 0\n/*");

        self.text(MKDIR);
        self.shell(&format!("mkdir \"$d\" && mkdir \"$d/{FILES}\" \"$d/{NEW_PACKAGE}\""));
        self.text(&format!("//         IF NOT {ALL_WAS_FREE} THEN"));
        self.text(STOP);
        if !self.trip.definitions.is_empty() {
            self.text(DEFINE);
            self.lines.extend_from_slice(&self.trip.definitions);
            self.text("/*");
        }
    }

    /// One step, which is named after its first archive.
    fn restore(&mut self, restores: &[Restore]) -> Result<()> {
        let name = format!("R{:04}", restores[0].number);
        self.text(&format!("//{name:8} EXEC PGM=GIMUNZIP,PARM='HASH=YES',REGION=0M,"));
        self.text(CONDITION);
        self.package_files(&self.trip.smpdir)?;
        self.text("<GIMUNZIP>");
        for restore in restores {
            self.lines.extend_from_slice(&restore.cards);
        }
        self.text("</GIMUNZIP>\n/*");
        Ok(())
    }

    fn pack(&mut self) -> Result<()> {
        self.text(PACK);
        self.text("//PACK     EXEC PGM=GIMZIP,REGION=0M,");
        self.text(CONDITION);
        self.text("//SYSUT2   DD UNIT=SYSALLDA,SPACE=(CYL,(200,100))");
        self.package_files(&format!("{}/{NEW_PACKAGE}", self.trip.workdir))?;
        self.lines.extend_from_slice(self.trip.file_defs.cards());
        self.text("/*");
        Ok(())
    }

    fn clean_up(&mut self) {
        self.text("//* If all was free, then all that is deleted here was made here.");
        self.text(&format!("//         IF {ALL_WAS_FREE} THEN"));
        self.text(DELETE);
        for name in &self.trip.data_sets {
            self.text(&format!("  DELETE {name}"));
        }
        self.text("/*");

        self.text("//REMOVE   EXEC PGM=BPXBATCH,COND=EVEN");
        // A restored directory may be read-only. `rmdir` removes nothing if a package was made.
        self.shell(&format!(
            "find \"$d/{FILES}\" -type d -exec chmod u+rwx {{}} ';';\n\
             rm -rf \"$d/{FILES}\" || exit 1;\n\
             rmdir \"$d/{NEW_PACKAGE}\" \"$d\" 2>/dev/null; exit 0"
        ));
        self.text("//         ENDIF");
    }

    /// The DD statements of a GIMZIP or GIMUNZIP step, up to its control statements.
    fn package_files(&mut self, smpdir: &str) -> Result<()> {
        self.text(WORK_FILES);
        self.lines.extend(path_cards(smpdir)?);
        self.text("//SMPWKDIR DD PATHDISP=KEEP,");
        self.lines.extend(path_cards(&format!("{}/{FILES}", self.trip.workdir))?);
        self.text(JAVA);
        self.text("//SYSIN    DD *");
        Ok(())
    }

    /// The DD statements that have BPXBATCH run `script`, with the work directory in `$d`.
    fn shell(&mut self, script: &str) {
        // BPXBATCH joins the cards with blanks, so a long path is put together from pieces.
        const PIECE: usize = COLUMNS - "d=\"$d\"'';".len();
        self.text(SHELL_FILES);
        let (first, mut rest) = split_columns(&self.trip.workdir, PIECE);
        self.text(&format!("SH d='{first}';"));
        while !rest.is_empty() {
            let (piece, after) = split_columns(rest, PIECE);
            self.text(&format!("d=\"$d\"'{piece}';"));
            rest = after;
        }
        self.text(script);
        self.text("/*");
    }
}
