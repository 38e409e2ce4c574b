//! The bounds give the published figures.

use flagstone_ideal::Cipher;
use flagstone_ideal::bounds::{Load, MessageSize, Power, TLS_TARGET};

#[test]
fn the_formula_is_the_cfrg_drafts() {
    let size = MessageSize::new(16, 16 * 1022).unwrap();
    assert_eq!(size.forgery_advantage(8.0), 2f64.powi(3 + 10 - 103));
    assert_eq!(size.max_forgeries(TLS_TARGET), 2f64.powi(36));
    assert_eq!(size.forgery_advantage(1e40), 1.0);
}

#[test]
fn the_longest_text_is_the_last_under_the_target() {
    let attempts = 2f64.powi(36);
    let longest = MessageSize::max_text_len(5, attempts, TLS_TARGET).unwrap();
    let advantage = |len| MessageSize::new(5, len).unwrap().forgery_advantage(attempts);
    assert!(advantage(longest) <= TLS_TARGET && advantage(longest + 1) > TLS_TARGET);
    assert_eq!(MessageSize::max_text_len(0, 1e20, TLS_TARGET), None);
}

#[test]
fn a_nonce_protects_what_rfc_8439_says() {
    assert_eq!(MessageSize::max_text_len(0, 1.0, TLS_TARGET), Some(274_877_906_880));
    assert!(MessageSize::new(0, 274_877_906_881).is_err());
}

/// The draft's single-key examples: L = 2^7 blocks, and an advantage of 2^-50.
#[test]
fn the_limits_are_those_of_the_drafts_table() {
    let load = |cipher| Load::new(cipher, MessageSize::new(0, 16 << 7).unwrap());
    let (target, bits) = (2f64.powi(-50), |limit: f64| format!("{:.1}", limit.log2()));
    for gcm in [Cipher::Aes128Gcm, Cipher::Aes256Gcm].map(load) {
        assert_eq!(bits(gcm.max_messages(target).unwrap()), "32.5");
        // The formula gives 2^70, but holds only below 2^64.
        assert_eq!(bits(gcm.max_forgeries(target)), "64.0");
        assert!(gcm.max_forgeries(target) < 2f64.powi(64));
        assert_eq!(gcm.max_forgeries(2f64.powi(-100)), (2f64.powi(27) / 129.0).floor());
    }
    let chacha = load(Cipher::ChaCha20Poly1305);
    assert_eq!(chacha.max_messages(target), None);
    assert_eq!(bits(chacha.max_forgeries(target)), "46.0");
}

#[test]
fn a_limit_is_rounded_down_and_an_advantage_up() {
    let round = 2f64.powi(64);
    for (value, below, above) in [
        (0.0, "0", "0"),
        (1.0, "1", "1"),
        (3.0, "2^1.58", "2^1.59"),
        (round, "2^64.00", "2^64.00"),
        (round.next_down(), "2^63.99", "2^64.00"),
        ((1.0 / round).next_up(), "2^-64.00", "2^-63.99"),
    ] {
        assert_eq!(
            [Power::below(value), Power::above(value)].map(|p| p.to_string()),
            [below, above]
        );
    }
}
