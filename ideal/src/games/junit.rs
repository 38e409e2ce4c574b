//! A report as JUnit's XML, which CI systems display.

use super::{Report, Verdict};

impl Report {
    /// The report as JUnit's XML: a suite with this name, and a test for each adversary. A folded
    /// win fails too. `replay` is as for [`to_text`](Self::to_text).
    pub fn to_junit(&self, name: &str, replay: impl Fn(&str) -> String) -> String {
        let (mut cases, mut failures, mut errors) = (Vec::new(), 0, 0);
        for outcome in &self.outcomes {
            let body = if outcome.won {
                failures += 1;
                element("failure", &outcome.headline(), &outcome.account(&replay))
            } else if let Some(rule) = &outcome.foul {
                errors += 1;
                element("error", "the adversary broke a rule", rule)
            } else {
                String::new()
            };
            cases.push(case(&outcome.game.to_string(), &outcome.adversary, &body));
        }
        if let Some(incident) = &self.incident {
            let is_invalid = self.verdict == Verdict::Invalid;
            *(if is_invalid { &mut errors } else { &mut failures }) += 1;
            let kind = if is_invalid { "error" } else { "failure" };
            let body = element(kind, &incident.failure.to_string(), &incident.account(&replay));
            cases.push(case("subject", incident.adversary.as_deref().unwrap_or("start"), &body));
        }
        let (name, tests) = (escape(name), cases.len());
        format!(
            r#"<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
<testsuite name="{name}" tests="{tests}" failures="{failures}" errors="{errors}">
{}</testsuite>
</testsuites>
"#,
            cases.concat()
        )
    }
}

fn case(class: &str, name: &str, body: &str) -> String {
    format!(
        "<testcase classname=\"{}\" name=\"{}\">{body}</testcase>\n",
        escape(class),
        escape(name)
    )
}

fn element(kind: &str, message: &str, text: &str) -> String {
    format!("<{kind} message=\"{}\">{}</{kind}>", escape(message), escape(text))
}

/// XML has no way to write most control characters, so they are spelled as Rust would.
fn escape(text: &str) -> String {
    let escape = |c: char| match c {
        '<' | '>' | '&' | '"' => format!("&#{};", u32::from(c)),
        '\n' => c.into(),
        '\u{fffe}' | '\u{ffff}' | ..' ' => c.escape_default().to_string(),
        _ => c.into(),
    };
    text.chars().map(escape).collect()
}
