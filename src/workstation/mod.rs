//! Files as workstations and git keep them.
//!
//! A [`Transfer`](transfer::Transfer) holds the settings for moving data between a file and a data
//! set. A [`Codec`] applies them: it reads a file as records, and writes records as a file. On
//! their way into a data set, records pass a [`Fitter`], which pads or cuts them, and then
//! [`arrange()`], which puts them together with the records that are there already.
//!
//! ```text
//! import:  file -> Codec -> Fitter -> arrange -> data set
//! export:  data set -> Codec -> file
//! ```
//!
//! A library is a folder that has a file for each member. [`find_members`] lists such a folder, and
//! a [`zigi::Repository`] holds many of them, with their attributes. Each file to import is a
//! [`SourceFile`], and [`plan_files`] decides from its content how it is read. Whatever is not
//! taken goes to [`Omissions`]. In the other direction, an [`ExportFolder`] names the files that a
//! library is written to.

mod arrange;
mod codec;
pub mod detect;
mod export_folder;
mod fit;
mod member_files;
mod omissions;
mod source_files;
pub mod transfer;
pub mod zigi;

pub use arrange::arrange;
pub use codec::{Codec, TranslateTable};
pub use export_folder::ExportFolder;
pub use fit::Fitter;
pub use member_files::find_members;
pub use omissions::Omissions;
pub use source_files::{PlannedFile, SourceFile, plan_files, read_single_file};
