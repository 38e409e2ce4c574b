//! Worlds, games and bounds, through the public API.

mod bounds;
mod broken_aeads;
mod broken_records;
mod catalog;
mod noise;
mod rules;
mod subjects;
mod tls;
mod worlds;

use flagstone_ideal::games::{Effort, Games};

fn quick() -> Games {
    Games::new().effort(Effort::Quick)
}
