//! Finding the paths in an archive that lead through one of its symbolic links.

use std::collections::BTreeSet;

/// The paths of an archive's symbolic links, each with a final `/`.
///
/// No link in the set lies below another. So the only one that can be on the way to a path is the
/// last that sorts before that path.
#[derive(Default)]
pub struct Symlinks(BTreeSet<String>);

impl Symlinks {
    /// Adds a link, which takes the place of any links below it.
    pub fn insert(&mut self, path: &str) {
        let link = format!("{path}/");
        while let Some(next) = self.0.range(link.clone()..).next().cloned()
            && next.starts_with(&link)
        {
            self.0.remove(&next);
        }
        self.0.insert(link);
    }

    /// The link that is `path` itself, or one of its folders.
    pub fn on_the_way_to(&self, path: &str) -> Option<&str> {
        let path = format!("{path}/");
        let link = self.0.range(..=path.clone()).next_back()?;
        path.starts_with(link).then(|| link.trim_end_matches('/'))
    }
}
