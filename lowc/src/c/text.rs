//! Lines of C, indented and broken to fit, and comments that cannot escape.

const WIDTH: usize = 100;
const INDENT: usize = 4;
/// Deeper code is indented no further, so that it keeps room to be read.
const MAX_INDENT: usize = 48;

/// Where a line may break, best first.
const BREAKS: &[&[&str]] = &[
    &["; "],
    &[", "],
    &[" = ", " += ", " -= ", " *= ", " /= ", " %= ", " &= ", " |= ", " ^= "],
    &[" ? ", " : "],
    &[" || "],
    &[" && "],
    &[" == ", " != ", " < ", " <= ", " > ", " >= "],
    &[" | ", " ^ ", " & ", " << ", " >> "],
    &[" + ", " - "],
    &[" * ", " / ", " % "],
];
const ASSIGNMENT: usize = 2;

#[derive(Default)]
pub struct Text {
    text: String,
    depth: usize,
}

impl Text {
    pub fn finish(self) -> String {
        self.text
    }

    fn margin(&self) -> usize {
        (INDENT * self.depth).min(MAX_INDENT)
    }

    /// A line that starts in the first column, and is never broken.
    pub fn raw(&mut self, line: &str) {
        self.text.push_str(line);
        self.text.push('\n');
    }

    /// A line of code, which is ASCII.
    pub fn line(&mut self, code: &str) {
        let margin = self.margin();
        let mut line = Breaker { out: " ".repeat(margin), column: margin };
        line.lay(code, 0, margin);
        self.raw(&line.out);
    }

    /// A `#define`, which may be too long for one line.
    pub fn define(&mut self, name: &str, value: &str) {
        let line = format!("#define {name} {value}");
        self.raw(&if line.len() <= WIDTH {
            line
        } else {
            format!("#define {name} \\\n    {value}")
        });
    }

    /// A line that ends in `{`.
    pub fn open(&mut self, head: &str) {
        self.line(format!("{head} {{").trim_start());
        self.indent();
    }

    pub fn indent(&mut self) {
        self.depth += 1;
    }

    pub fn outdent(&mut self) {
        if self.text.ends_with("\n\n") {
            self.text.pop();
        }
        self.depth -= 1;
    }

    pub fn close(&mut self, line: &str) {
        self.outdent();
        self.line(line);
    }

    /// Parts what follows from what came before, unless it is the first of its group.
    pub fn blank(&mut self) {
        let last =
            self.text.strip_suffix('\n').and_then(|text| text.rsplit('\n').next()).unwrap_or("");
        if !(last.is_empty() || last.ends_with(['{', ':']) || last.starts_with("#if")) {
            self.text.push('\n');
        }
    }

    /// Any text, as a comment.
    pub fn comment(&mut self, text: &str) {
        let margin = " ".repeat(self.margin());
        let room = WIDTH - margin.len() - " * ".len();
        match &reflow(&escape(text), room)[..] {
            [] => {}
            [only] if only.chars().count() + " */".len() <= room => {
                self.raw(&format!("{margin}/* {only} */"))
            }
            lines => {
                self.raw(&format!("{margin}/*"));
                lines.iter().for_each(|line| self.raw(format!("{margin} * {line}").trim_end()));
                self.raw(&format!("{margin} */"));
            }
        }
    }

    /// The heading of a part of the file.
    pub fn banner(&mut self, title: &str) {
        let rule = "=".repeat(WIDTH - " * ".len());
        self.blank();
        self.comment(&format!("{rule}\n{title}\n{rule}"));
        self.blank();
    }

    /// A doc comment, without its links and its examples in Rust.
    pub fn docs(&mut self, docs: &str) {
        let (mut kept, mut is_rust) = (String::new(), None);
        for line in docs.lines() {
            match (line.trim().strip_prefix("```"), is_rust) {
                (Some("text" | "c"), None) => is_rust = Some(false),
                (Some(_), None) => {
                    is_rust = Some(true);
                    // The sentence that leads into an example goes with it.
                    if let Some(before) = kept.trim_end().strip_suffix(':') {
                        let ends = [". ", ".\n", "\n\n"].map(|end| before.rfind(end));
                        kept.truncate(ends.into_iter().max().flatten().map_or(0, |at| at + 1));
                        kept.push('\n');
                    }
                }
                (Some(_), Some(_)) => is_rust = None,
                (None, Some(true)) => {}
                (None, None)
                    if line.starts_with('[') && line.contains("]: ") && line.contains("::") => {}
                (None, _) => kept += &(without_links(line, docs) + "\n"),
            }
        }
        self.comment(&kept);
    }
}

/// A line of `docs`, with only the text of each link to a Rust item.
fn without_links(mut line: &str, docs: &str) -> String {
    let mut plain = String::new();
    while let Some((before, after)) = line.split_once(']') {
        let (start, text) = before.split_at(before.rfind('[').unwrap_or(before.len()));
        let text = text.strip_prefix('[').unwrap_or(text);
        let is_item =
            |target: &str| target.chars().all(|c| c.is_alphanumeric() || "_:".contains(c));
        let is_quoted = text.len() > 2 && text.starts_with('`') && text.ends_with('`');
        let inline = after.strip_prefix('(').and_then(|rest| rest.split_once(')'));
        let defined =
            docs.split_once(&format!("\n[{text}]: ")).and_then(|(_, rest)| rest.lines().next());
        let rest = match inline {
            Some((target, rest)) => {
                Some(rest).filter(|_| is_item(target) && (is_quoted || target.contains("::")))
            }
            None => {
                Some(after).filter(|_| is_quoted || defined.is_some_and(|it| it.contains("::")))
            }
        };
        plain.extend(if rest.is_some() { [start, text] } else { [before, "]"] });
        line = rest.unwrap_or(after);
    }
    plain + line
}

/// Defuses what could end a comment, splice lines, or hide text from a reviewer.
fn escape(text: &str) -> String {
    let mut safe = String::new();
    for c in text.chars().filter(|&c| c != '\r') {
        let is_hidden = matches!(c, '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if matches!((safe.chars().next_back(), c), (Some('*'), '/') | (Some('/'), '*'))
            || (c == '/' && safe.ends_with("??"))
        {
            safe.push(' ');
        }
        match c {
            '\t' => safe.push(' '),
            _ if is_hidden || (c.is_control() && c != '\n') => {
                safe.push_str(&format!("<U+{:04X}>", u32::from(c)))
            }
            _ => safe.push(c),
        }
    }
    safe
}

/// Keeps each line that fits. What overflows a line joins the next, if that goes on with it.
fn reflow(text: &str, room: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    let mut overflowed = false;
    for line in text.trim_matches('\n').lines().map(str::trim_end) {
        let goes_on = overflowed && line.starts_with(|c: char| c.is_alphabetic() || c == '`');
        let joined =
            lines.pop_if(|_| goes_on).map_or(line.to_owned(), |start| format!("{start} {line}"));
        let mut rest = &joined[..];
        overflowed = false;
        while let Some((limit, _)) = rest.char_indices().nth(room) {
            let space =
                if rest[limit..].starts_with(' ') { Some(limit) } else { rest[..limit].rfind(' ') };
            let (start, end) = rest.split_at(space.filter(|&at| at > 0).unwrap_or(limit));
            lines.push(start.trim_end().to_owned());
            (rest, overflowed) = (end.trim_start(), true);
        }
        if !(rest.is_empty() && lines.last().is_none_or(String::is_empty)) {
            lines.push(rest.to_owned());
        }
    }
    lines.pop_if(|line| line.is_empty());
    lines
}

/// The offsets in `code` that are outside brackets, and the pairs of outermost brackets.
fn outline(code: &str) -> (Vec<usize>, Vec<(usize, usize)>) {
    let (mut outside, mut groups, mut depth, mut start) = (Vec::new(), Vec::new(), 0, 0);
    let mut bytes = code.bytes().enumerate();
    while let Some((at, byte)) = bytes.next() {
        match byte {
            // A character literal has no escapes.
            b'\'' => drop(bytes.nth(1)),
            b'(' | b'[' | b'{' => {
                start = if depth == 0 { at } else { start };
                depth += 1;
            }
            b')' | b']' | b'}' if depth > 0 => {
                depth -= 1;
                groups.extend((depth == 0).then_some((start, at)));
            }
            _ if depth == 0 => outside.push(at),
            _ => {}
        }
    }
    (outside, groups)
}

/// The best level at which `code` can break, and its pieces, which keep their separators.
fn pieces(code: &str) -> Option<(usize, Vec<&str>)> {
    let (outside, _) = outline(code);
    BREAKS.iter().enumerate().find_map(|(level, separators)| {
        let end = |&at: &usize| {
            separators.iter().find(|it| code[at..].starts_with(**it)).map(|it| at + it.len())
        };
        let (mut pieces, mut start) = (Vec::new(), 0);
        for end in outside.iter().filter_map(end) {
            pieces.push(code[std::mem::replace(&mut start, end)..end].trim_end());
        }
        pieces.push(&code[start..]);
        (pieces.len() > 1).then_some((level, pieces))
    })
}

struct Breaker {
    out: String,
    column: usize,
}

impl Breaker {
    fn put(&mut self, code: &str) {
        self.out.push_str(code);
        self.column += code.len();
    }

    fn new_line(&mut self, margin: usize) {
        self.out.truncate(self.out.trim_end().len());
        self.out.push('\n');
        self.column = 0;
        self.put(&" ".repeat(margin.min(MAX_INDENT + 2 * INDENT)));
    }

    /// Writes `code`, leaving `after` columns. `margin` is that of the construct it is part of.
    fn lay(&mut self, code: &str, after: usize, margin: usize) {
        if self.column + code.len() + after <= WIDTH {
            return self.put(code);
        }
        match pieces(code) {
            Some((ASSIGNMENT, pieces)) => {
                let (place, value) = (pieces[0], code[pieces[0].len()..].trim_start());
                self.lay(place, 0, margin);
                let fits_below =
                    margin + INDENT + value.len() + after <= WIDTH && !value.starts_with('{');
                if fits_below || self.column + 1 + first_word(value) > WIDTH {
                    self.new_line(margin + INDENT);
                } else {
                    self.put(" ");
                }
                self.lay(value, after, margin);
            }
            Some((_, pieces)) => {
                let is_aligned =
                    !code.starts_with("return ") && self.column <= MAX_INDENT + 2 * INDENT;
                self.fill(&pieces, after, if is_aligned { self.column } else { margin + INDENT });
            }
            None => self.bracket(code, after, margin),
        }
    }

    fn fill(&mut self, pieces: &[&str], after: usize, margin: usize) {
        for (i, piece) in pieces.iter().enumerate() {
            let after = if i + 1 == pieces.len() { after } else { 0 };
            match i {
                0 => {}
                _ if self.column + 1 + piece.len() + after <= WIDTH => self.put(" "),
                _ => self.new_line(margin),
            }
            self.lay(piece, after, margin);
        }
    }

    /// Breaks within the longest pair of brackets, or failing that wherever there is a space.
    fn bracket(&mut self, code: &str, after: usize, margin: usize) {
        let longest = outline(code).1.into_iter().max_by_key(|(open, close)| close - open);
        let Some((open, close)) = longest.filter(|(open, close)| close - open > 1) else {
            return self.words(code, after, margin);
        };
        let (head, inner, tail) = (&code[..=open], &code[open + 1..close], &code[close..]);
        let (ending, rest) = tail.split_at(if tail.len() > 2 * INDENT { 1 } else { tail.len() });
        let inner_after = ending.len() + if rest.is_empty() { after } else { 0 };
        if head.len() > INDENT && self.column + head.len() > WIDTH {
            self.lay(&head[..open], 1, margin);
            self.put(&head[open..]);
        } else {
            self.put(head);
        }
        let widest = pieces(inner)
            .map_or(inner.len(), |(_, all)| all.iter().map(|it| it.len()).max().unwrap_or(0));
        let can_align =
            self.column <= MAX_INDENT + 2 * INDENT && self.column + widest + inner_after <= WIDTH;
        if head.ends_with('{') {
            self.new_line(margin + INDENT);
            self.lay(&format!("{inner},"), 0, margin + INDENT);
            self.new_line(margin);
        } else if can_align || self.column <= margin + 2 * INDENT {
            self.lay(inner, inner_after, self.column.min(MAX_INDENT));
        } else {
            self.new_line(margin + INDENT);
            self.lay(inner, inner_after, (margin + INDENT).min(MAX_INDENT));
        }
        self.words(ending, 0, margin);
        self.lay(rest, after, margin);
    }

    fn words(&mut self, code: &str, after: usize, margin: usize) {
        // A space between quotes is a character.
        let words =
            if code.contains('\'') { vec![code] } else { code.split_inclusive(' ').collect() };
        for word in words {
            if self.column + word.trim_end().len() + after > WIDTH && self.column > margin + INDENT
            {
                self.new_line(margin + INDENT);
            }
            self.put(word);
        }
    }
}

fn first_word(code: &str) -> usize {
    code.find([' ', '(', '{']).map_or(code.len(), |at| at + 1)
}
