//! Each file in `fail/` is Rust that lowc must refuse, with the message in its snapshot.

use crate::support::{lowc, path};

#[test]
fn messages_match_their_snapshots() {
    let folder = path("tests/front/fail");
    let names =
        folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let names: Vec<String> = names.filter(|name| name.ends_with(".rs")).collect();
    assert!(!names.is_empty());
    for name in names {
        let (status, _, errors) = lowc(&folder, &["check", &name]);
        assert!(
            status == 1 && !errors.contains("aborting due to"),
            "{name} must pass rustc, and not lowc:\n{errors}"
        );
        insta::with_settings!({snapshot_path => "fail", prepend_module_to_snapshot => false, omit_expression => true}, {
            insta::assert_snapshot!(name.trim_end_matches(".rs"), errors);
        });
    }
}
