//! The oracles of the games on record layers.

use super::{Oracle, rule};
use crate::games::stats::forgery_luck;
use crate::games::transcript::{difference, excerpt};
use crate::games::{Delivery, Failure, Game, Stop};

/// With its kind, a content this long fits the least `max_len`.
const MAX_CONTENT_LEN: usize = 1000;

/// A record layer does not state its tag's length, so this least one is assumed.
const TAG_LEN: usize = 4;

/// The ideal stream: what was written, and how much of it the reader has taken.
#[derive(Default)]
pub(super) struct Link {
    written: Vec<(Vec<u8>, Delivery)>,
    taken: usize,
    /// A reader that has seen anything wrong may stop for good.
    disturbed: bool,
}

impl Link {
    fn is_closed(&self) -> bool {
        matches!(self.written.last(), Some((_, Delivery::Closed)))
    }
}

impl Oracle {
    /// The length up to which the record layer claims to hide the length of a content.
    pub fn hidden_len(&self) -> usize {
        self.table.layer().hidden_len().min(MAX_CONTENT_LEN)
    }

    /// Writes a record with 1 to 1,000 bytes of content. Games: stream, length hiding.
    pub fn write(&mut self, content: &[u8]) -> Result<Vec<u8>, Stop> {
        self.offer("write", &[Game::Stream, Game::LengthHiding])?;
        check_content(content)?;
        self.emit(Delivery::Data(content.to_vec()))
    }

    /// Writes `real` in the real world, and `other` in the other. They have one length, or both fit
    /// in [`hidden_len`](Self::hidden_len). Game: length hiding.
    pub fn write_either(&mut self, real: &[u8], other: &[u8]) -> Result<Vec<u8>, Stop> {
        self.offer("write_either", &[Game::LengthHiding])?;
        check_content(real).and(check_content(other))?;
        let alike = real.len() == other.len() || real.len().max(other.len()) <= self.hidden_len();
        rule(alike, "two contents have one length, or both fit in hidden_len")?;
        self.write(if self.real { real } else { other })
    }

    /// Writes the record that ends the stream. Game: stream.
    pub fn close(&mut self) -> Result<Vec<u8>, Stop> {
        self.offer("close", &[Game::Stream])?;
        self.emit(Delivery::Closed)
    }

    /// Gives the reader a record. Game: stream.
    pub fn read(&mut self, record: &[u8]) -> Result<Delivery, Stop> {
        self.offer("read", &[Game::Stream])?;
        rule(record.len() <= self.max_len(), "no input is longer than max_len")?;
        let delivery = self.table.records(|layer| layer.read(record))?;
        let Link { written, taken, disturbed } = &mut self.link;
        let next = written.get(*taken);
        self.transcript.record(|| {
            let answer = match &delivery {
                Delivery::Data(content) => format!("delivered {}", excerpt(content)),
                Delivery::Closed => "closed".into(),
                Delivery::Rejected => "rejected".into(),
            };
            format!("read at position {taken}: {} -> {answer}", excerpt(record))
        });
        let expected = next.filter(|(next, _)| next == record).map(|(_, expected)| expected);
        if expected.is_none() {
            self.luck += forgery_luck(TAG_LEN, record.len());
        }
        if expected == Some(&delivery) {
            *taken += 1;
        } else if delivery != Delivery::Rejected {
            let how = match written.iter().position(|(sent, _)| sent == record) {
                Some(position) if expected.is_none() => Some(format!("that is record {position}")),
                Some(_) => Some("that is not what was written".into()),
                None => next.and_then(|(next, _)| difference("record", next, record)),
            };
            self.win_stream(how.unwrap_or("no such record was written".into()));
        } else if expected.is_some() && !*disturbed && !self.key_is_beaten {
            let failure = Failure::refused(format_args!("it rejected its own record {taken}"));
            return Err(self.table.failure.insert(failure).clone().into());
        } else {
            *disturbed = true;
        }
        Ok(delivery)
    }

    /// Cuts the connection, and says whether the reader takes the stream for complete. Game: stream.
    pub fn end(&mut self) -> Result<bool, Stop> {
        self.offer("end", &[Game::Stream])?;
        let complete = self.table.records(|layer| layer.end())?;
        self.link.disturbed = true;
        let Link { written, taken, .. } = &self.link;
        if complete && !(self.link.is_closed() && *taken == written.len()) {
            self.win_stream(format!(
                "end -> complete, though it read {taken} records and no close"
            ));
        }
        Ok(complete)
    }

    fn emit(&mut self, meaning: Delivery) -> Result<Vec<u8>, Stop> {
        rule(!self.link.is_closed(), "nothing is written after the close")?;
        let record = self.table.records(|layer| match &meaning {
            Delivery::Data(content) => layer.write(content),
            _ => layer.close(),
        })?;
        self.transcript.record(|| {
            let what = if let Delivery::Data(content) = &meaning {
                excerpt(content)
            } else {
                "close".into()
            };
            format!("write record {}: {what} -> {}", self.link.written.len(), excerpt(&record))
        });
        self.link.written.push((record.clone(), meaning));
        Ok(record)
    }

    fn win_stream(&mut self, how: String) {
        self.note(how);
        self.transcript.keep_recent();
        self.win();
    }
}

fn check_content(content: &[u8]) -> Result<(), Stop> {
    rule((1..=MAX_CONTENT_LEN).contains(&content.len()), "a content has 1 to 1,000 bytes")
}
