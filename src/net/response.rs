//! A file, or the rest of one, as it arrives.

use super::Result;

pub(super) trait Body {
    /// Gives 0 at the end.
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize>;
}

pub struct Response {
    /// Where in the file the bytes start: at the offset that was asked for, or else at 0.
    pub start: u64,
    /// The size of the whole file, if the server gives it.
    pub size: Option<u64>,
    pub(super) body: Box<dyn Body>,
}

impl Response {
    /// Gives 0 at the end.
    pub fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        self.body.read(buffer)
    }

    /// The next `count` bytes, or as many as there are.
    pub fn take(&mut self, count: usize) -> Result<Vec<u8>> {
        const STEP: usize = 16 << 10;
        let mut bytes = Vec::new();
        let mut buffer = [0; STEP];
        while bytes.len() < count {
            let wanted = STEP.min(count - bytes.len());
            match self.read(&mut buffer[..wanted])? {
                0 => break,
                read => bytes.extend_from_slice(&buffer[..read]),
            }
        }
        Ok(bytes)
    }
}
