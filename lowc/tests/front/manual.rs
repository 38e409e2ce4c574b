//! The tutorial in docs/lowc.md does what it shows.

use std::process::Command;

use crate::support::{path, project};

/// Saves each block that starts with `// NAME`, and runs each `console` block. Counts the commands.
fn follow(manual: &str) -> Result<usize, String> {
    let (folder, mut commands) = (project(&[]), 0);
    for block in manual.split("```").skip(1).step_by(2) {
        let (language, text) = block.split_once('\n').unwrap();
        if let Some((name, code)) = text.strip_prefix("// ").and_then(|it| it.split_once('\n')) {
            std::fs::write(folder.path().join(name), code).unwrap();
        }
        for step in format!("\n{text}").split("\n$ ").skip(1).filter(|_| language == "console") {
            let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
            let script = format!("exec 2>&1; lowc() {{ \"$LOWC\" \"$@\"; }}; {command}");
            let mut shell = Command::new("sh");
            shell.current_dir(&folder).env("LOWC", env!("CARGO_BIN_EXE_lowc"));
            let printed = shell.args(["-c", &script]).output().unwrap().stdout;
            let printed = String::from_utf8(printed).unwrap();
            if printed.trim_end() != shown.trim_end() {
                return Err(format!("`{command}` prints:\n{printed}"));
            }
            commands += 1;
        }
    }
    Ok(commands)
}

#[test]
#[ignore = "needs z3"]
fn the_tutorial_is_true() {
    let manual = std::fs::read_to_string(path("../docs/lowc.md")).unwrap();
    assert!(follow(&manual).unwrap_or_else(|why| panic!("{why}")) >= 9);
}

#[test]
fn a_false_tutorial_is_noticed() {
    assert_eq!(follow("```console\n$ echo 1\n1\n```"), Ok(1));
    assert!(follow("```console\n$ echo 1\n2\n```").is_err());
}
