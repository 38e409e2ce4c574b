//! Source positions, and errors printed as rustc prints them.

use annotate_snippets::{Level, Renderer, Snippet};

/// A range of source text. Lines count from 1, and columns count characters from 0.
///
/// The default span, on line 0, stands for no place at all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    /// An index into [`Sources::files`].
    pub file: u32,
    pub line: u32,
    pub column: u32,
    pub end_line: u32,
    pub end_column: u32,
}

impl Span {
    /// From the start of `self` to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        if last.file != self.file || (last.end_line, last.end_column) < (self.line, self.column) {
            return self;
        }
        Span { end_line: last.end_line, end_column: last.end_column, ..self }
    }
}

/// One file that was read.
#[derive(Clone, Debug)]
pub struct SourceFile {
    /// The path as messages show it.
    pub name: String,
    text: String,
    line_starts: Vec<usize>,
}

impl SourceFile {
    fn offset(&self, line: u32, column: u32) -> usize {
        let index = (line as usize).saturating_sub(1);
        let start = self.line_starts.get(index).copied().unwrap_or(self.text.len());
        let rest = &self.text[start..];
        start + rest.char_indices().nth(column as usize).map_or(rest.len(), |(at, _)| at)
    }

    fn range(&self, span: Span) -> std::ops::Range<usize> {
        let start = self.offset(span.line, span.column);
        start..self.offset(span.end_line, span.end_column).max(start)
    }
}

/// Every file that a program came from.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    pub files: Vec<SourceFile>,
}

impl Sources {
    /// Adds a file, and returns the number that its spans carry.
    pub fn add(&mut self, name: String, text: String) -> u32 {
        let breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        self.files.push(SourceFile { name, text, line_starts });
        self.files.len() as u32 - 1
    }

    fn file(&self, span: Span) -> Option<&SourceFile> {
        self.files.get(span.file as usize).filter(|_| span.line > 0)
    }

    /// `path:line:column`, as editors read it.
    pub fn place(&self, span: Span) -> String {
        match self.file(span) {
            Some(file) => format!("{}:{}:{}", file.name, span.line, span.column + 1),
            None => "<generated>".to_owned(),
        }
    }

    /// The same without the folders, for what must not depend on where a build runs.
    pub fn short_place(&self, span: Span) -> String {
        self.place(span).rsplit(['/', '\\']).next().unwrap_or_default().to_owned()
    }

    /// The source text under `span`.
    pub fn text(&self, span: Span) -> &str {
        self.file(span).map_or("", |file| &file.text[file.range(span)])
    }

    /// The `//` comment on the lines just above the one where `span` starts.
    pub fn comment_above(&self, span: Span) -> Vec<&str> {
        let Some(file) = self.file(span) else {
            return Vec::new();
        };
        let above = file.text[..file.offset(span.line, 0)].lines().rev();
        let comments = above.map_while(|line| line.trim().strip_prefix("//"));
        let mut lines: Vec<&str> =
            comments.take_while(|text| !text.starts_with(['/', '!'])).collect();
        lines.reverse();
        lines
    }

    /// Whether the lines of `span` would flood a terminal, as generated code may.
    fn is_too_wide(&self, span: Span) -> bool {
        const MAX_BYTES: usize = 4000;
        self.file(span).is_some_and(|file| {
            let width = |line| file.offset(line + 1, 0) - file.offset(line, 0);
            width(span.line).max(width(span.end_line)) > MAX_BYTES
        })
    }

    fn snippet<'a>(&'a self, span: Span, level: Level, label: &'a str) -> Option<Snippet<'a>> {
        let file = self.file(span).filter(|_| !self.is_too_wide(span))?;
        let mark = level.span(file.range(span));
        let mark = if label.is_empty() { mark } else { mark.label(label) };
        Some(Snippet::source(&file.text).origin(&file.name).fold(true).annotation(mark))
    }
}

/// Why a program was refused.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub message: String,
    pub span: Span,
    /// Printed beside the underline.
    pub label: String,
    /// What to write instead.
    pub help: Option<String>,
    /// Further places and facts. A note with the default span is printed alone.
    pub notes: Vec<(Span, String)>,
    /// Whether the program is too large, so that there is no use in looking further.
    pub is_limit: bool,
}

impl Diagnostic {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        let message = message.into();
        let (label, help, notes) = Default::default();
        Diagnostic { message, span, label, help, notes, is_limit: false }
    }

    pub fn limit(span: Span, message: impl Into<String>) -> Self {
        Diagnostic { is_limit: true, ..Diagnostic::new(span, message) }
    }

    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = label.into();
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub fn note(mut self, span: Span, note: impl Into<String>) -> Self {
        self.notes.push((span, note.into()));
        self
    }

    /// The message with its source lines, free of terminal control characters.
    pub fn render(&self, sources: &Sources) -> String {
        let place = format!("at {}", sources.place(self.span));
        let mut message = Level::Error.title(&self.message);
        message =
            message.footers(sources.is_too_wide(self.span).then(|| Level::Note.title(&place)));
        message = message.snippets(sources.snippet(self.span, Level::Error, &self.label));
        message = message.footers(self.help.iter().map(|help| Level::Help.title(help)));
        for (span, note) in &self.notes {
            let snippet = sources.snippet(*span, Level::Note, "");
            message = message.footer(Level::Note.title(note).snippets(snippet));
        }
        printable(&Renderer::plain().render(message).to_string())
    }
}

/// Replaces the control characters that a terminal would act on.
pub fn printable(text: &str) -> String {
    let shown = |c: char| {
        if c.is_control() && c != '\n' && c != '\t' { '\u{fffd}' } else { c }
    };
    text.chars().map(shown).collect()
}
