//! Nobody wins by breaking a rule, by replaying, or by claiming to have won.

use flagstone_ideal::games::{Adversary, Aead, Flagstone, Game, Oracle, Report, Stop, Verdict};

use crate::broken_aeads::Buggy;
use crate::quick;

type Round = fn(&mut Oracle) -> Result<bool, Stop>;

struct Player(Game, Round);

impl Adversary for Player {
    fn name(&self) -> &str {
        "player"
    }

    fn game(&self) -> Game {
        self.0
    }

    fn play(&mut self, oracle: &mut Oracle) -> Result<bool, Stop> {
        self.1(oracle)
    }
}

fn play(game: Game, round: Round, subject: impl Aead + Send + 'static) -> Report {
    quick().max_len(2000).adversary(Player(game, round)).only("player").play(subject)
}

const NONCE: &[u8] = &[0; 12];

fn reopen(oracle: &mut Oracle) -> Result<bool, Stop> {
    let message = oracle.seal(NONCE, b"", b"secret")?;
    Ok(oracle.open(&message)?.buffer == b"secret")
}

#[test]
fn a_broken_rule_is_a_foul() {
    let cases: [(Game, Round, &str); 9] = [
        (
            Game::IndCpa,
            |o| Ok(o.seal(NONCE, b"", b"a")? == o.seal(NONCE, b"", b"a")?),
            "nonce once",
        ),
        (Game::Prf, |o| Ok(o.keystream(NONCE, 9)? == o.keystream(NONCE, 9)?), "nonce once"),
        (Game::IndCca, reopen, "a challenge may not be opened"),
        (Game::IndCpa, reopen, "the IND$-CPA game has no open"),
        (
            Game::OneTime,
            |o| Ok(o.seal(NONCE, b"", b"")? == o.seal(&[1; 12], b"", b"")?),
            "seals once",
        ),
        (Game::RelatedKeys, |o| o.key_ignores(&[0; 32]), "a mask changes the key"),
        (Game::LengthHiding, |o| Ok(o.write_either(&[1], &[1; 257])?.len() < 400), "hidden_len"),
        (Game::IndCpa, |o| o.seal(&[0; 11], b"", b"").map(|_| true), "a nonce has"),
        (Game::Prf, |o| o.keystream(NONCE, usize::MAX).map(|_| true), "max_len"),
    ];
    for (game, round, rule) in cases {
        let report = play(game, round, Flagstone);
        assert_eq!(report.verdict, Verdict::Invalid, "{report}");
        assert!(report.outcomes[0].foul.as_ref().unwrap().contains(rule), "{report}");
    }
}

#[test]
fn replays_and_boasts_win_nothing() {
    let honest: Round = |oracle| {
        for record in [oracle.write(b"hello")?, oracle.close()?] {
            oracle.read(&record)?;
        }
        oracle.end()
    };
    let cases: [(Game, Round); 5] = [
        (Game::IntCtxt, reopen),
        (Game::Stream, honest),
        (Game::IndCpa, |_| Ok(true)),
        (Game::IndCca, |oracle| Ok(oracle.coins().toss())),
        (Game::IndCpa, |oracle| {
            let key = oracle.coins().bytes(32);
            Ok(oracle.seal_with_key(&key, NONCE, b"", b"")? == oracle.seal(NONCE, b"", b"")?)
        }),
    ];
    for (game, round) in cases {
        let report = play(game, round, Flagstone);
        report.assert_passed();
        let advantage = report.outcomes[0].advantage;
        assert!(advantage.low <= 0.0 && 0.0 < advantage.high && advantage.high < 0.4, "{report}");
    }
}

#[test]
fn a_users_adversary_can_win() {
    let round: Round = |oracle| Ok(oracle.seal(NONCE, b"", &[0; 63])?.text[62] == 0);
    let report = play(Game::IndCpa, round, Buggy::new("clear-tail"));
    assert_eq!(report.verdict, Verdict::Broken, "{report}");
    assert!(report.to_string().contains(".only(\"player\")"), "{report}");
}

#[test]
fn an_adversary_cannot_hide_a_crash() {
    let round: Round = |oracle| Ok(oracle.seal(NONCE, b"", &[0; 77]).is_err());
    assert_eq!(play(Game::IndCpa, round, Buggy::new("panics")).verdict, Verdict::Failed);
}
