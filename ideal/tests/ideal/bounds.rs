//! The bounds give the published figures.

use flagstone_ideal::bounds::{MessageSize, TLS_TARGET};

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
