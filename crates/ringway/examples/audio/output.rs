//! A file that appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Seek};
use std::path::{self, Path, PathBuf};

pub struct Output {
    /// Where to write. It has no name, so not even a run that is killed leaves it behind.
    pub draft: File,
    place: Place,
}

enum Place {
    /// A regular file, which may not exist yet.
    File(PathBuf),
    /// Something that must not be replaced, such as `/dev/null` or a pipe.
    Device(File),
}

impl Output {
    /// Fails now, and not after the playing, if `path` cannot be written.
    pub fn prepare(path: &Path) -> io::Result<Self> {
        let path = match File::options().write(true).open(path) {
            Ok(file) if file.metadata()?.is_file() => path.canonicalize()?,
            Ok(device) => {
                return Ok(Self { draft: tempfile::tempfile()?, place: Place::Device(device) });
            }
            Err(error) if error.kind() == ErrorKind::NotFound => path::absolute(path)?,
            Err(error) => return Err(error),
        };
        Ok(Self { draft: tempfile::tempfile_in(directory(&path))?, place: Place::File(path) })
    }

    /// Puts the draft in its place.
    pub fn keep(mut self) -> io::Result<()> {
        self.draft.rewind()?;
        match self.place {
            Place::Device(mut device) => io::copy(&mut self.draft, &mut device).map(drop),
            Place::File(path) => {
                let create = |name: &Path| File::create_new(name);
                let mut named = tempfile::Builder::new().make_in(directory(&path), create)?;
                if let Ok(old) = fs::metadata(&path) {
                    named.as_file().set_permissions(old.permissions())?;
                }
                io::copy(&mut self.draft, named.as_file_mut())?;
                Ok(named.persist(path).map(drop)?)
            }
        }
    }
}

fn directory(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}
