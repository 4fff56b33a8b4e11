//! Reads a list of points.

use crate::{Error, Point};

/// A point as a user listed it, with the name of its starting light if it has one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Listed {
    pub at: Point,
    pub light: Option<String>,
}

/// Reads a literal such as `0,0 0,2:candidate 1/2,-3`.
pub(crate) fn read_points(argument: &str) -> Result<Vec<Listed>, Error> {
    let point = |word: &str| {
        let (place, light) = word.split_once(':').map_or((word, None), |(p, l)| (p, Some(l)));
        let (x, y) =
            place.split_once(',').ok_or_else(|| Error::new(format!("`{word}` is not x,y")))?;
        Ok(Listed { at: Point { x: x.parse()?, y: y.parse()? }, light: light.map(str::to_owned) })
    };
    argument.split_whitespace().map(point).collect()
}
