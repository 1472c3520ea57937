//! Computes the tiles of an answer on rayon's threads and writes them in order.

use std::io::Write;

use crate::AnswerError;

/// The tiles that one wave gives each thread. More than one evens out their running times.
const TILES_PER_THREAD: usize = 2;

type Tile = Result<Vec<u8>, AnswerError>;

/// Writes `tile(0)` to `tile(tiles - 1)`, computing one wave while the one before it is written.
///
/// Only the calling thread writes, so a slow client never holds a thread of the pool. Two waves
/// exist at a time, and none is started after an error.
pub(crate) fn stream(
    tiles: u64,
    tile: &(dyn Fn(u64) -> Tile + Sync),
    out: &mut dyn Write,
) -> Result<(), AnswerError> {
    let wave_len = TILES_PER_THREAD * rayon::current_num_threads();
    let mut ready = Vec::new();
    for first in (0..tiles).step_by(wave_len) {
        let mut wave: Vec<Tile> = (first..tiles).take(wave_len).map(|_| Ok(Vec::new())).collect();
        rayon::in_place_scope(|scope| {
            for (index, result) in (first..).zip(&mut wave) {
                scope.spawn(move |_| *result = tile(index));
            }
            write(&ready, out)
        })?;
        ready = wave.into_iter().collect::<Result<_, _>>()?;
    }
    write(&ready, out)?;
    out.flush().map_err(AnswerError::Write)
}

fn write(tiles: &[Vec<u8>], out: &mut dyn Write) -> Result<(), AnswerError> {
    tiles.iter().try_for_each(|tile| out.write_all(tile)).map_err(AnswerError::Write)
}
