//! Patterns, early exits, closures, and the order of evaluation.

use super::log::Log;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
enum Shape {
    #[default]
    Dot,
    Line(u8),
    Box {
        width: u8,
        height: u8,
    },
}

#[derive(Clone, Copy, PartialEq, Default)]
struct Point {
    x: i32,
    y: i32,
    z: i32,
}

const LIMIT: u8 = 9;
const ORIGIN: Point = Point { x: 0, y: 0, z: 0 };

fn shape(n: u32) -> Shape {
    match n % 3 {
        0 => Shape::default(),
        1 => Shape::Line(n as u8),
        _ => Shape::Box { height: n as u8 / 2, width: 4 },
    }
}

fn patterns(seed: u32, log: &mut Log) {
    let (mut a, b) = (shape(seed), shape(seed / 3));
    log.put(match (a, &b) {
        (Shape::Line(n @ 1..LIMIT), _) | (_, &Shape::Line(n)) if n % 2 == 0 => n,
        (Shape::Box { width: 4, height }, Shape::Dot) => height,
        (Shape::Line(LIMIT..), _) => 100,
        (x, y) if x == *y => 101,
        _ => 102,
    });
    if let Shape::Line(n) | Shape::Box { height: n, .. } = &mut a {
        *n += 1;
    }
    log.put((a.cmp(&b), matches!(a, Shape::Line(x) if x > 3)));
    if seed > 2
        && let Shape::Box { width, .. } = a
        && let Shape::Dot | Shape::Line(_) = b
    {
        log.put(width);
    } else if let Shape::Line(ref n) = b {
        log.put(n);
    } else {
        log.put(0);
    }
    let p = Point { y: seed as i32 % 2, ..ORIGIN };
    let Point { y, .. } = p;
    log.put((y, matches!(p, ORIGIN)));
    let Shape::Line(n) = b else { return };
    log.put(match n as char {
        '\0'..='\x04' => 1,
        'a' | 'b' => 2,
        _ => 3,
    });
}

fn exits(seed: u32) -> u32 {
    let mut n = seed;
    let found = 'search: loop {
        for d in 2..5 {
            if n % 7 == d {
                break 'search d;
            }
        }
        n += 1;
    };
    let extra = 'block: {
        if found == 3 {
            break 'block 10;
        }
        n * 2
    };
    let late;
    if extra > 20 {
        late = 1;
    } else {
        late = if found == 4 { return 0 } else { 2 };
    }
    while {
        n += 1;
        n % 4 != 0
    } {}
    late + extra + n
}

fn bump(x: &mut usize) -> usize {
    *x += 1;
    *x
}

fn order(seed: u32, log: &mut Log) {
    let (mut x, mut a) = (seed as usize % 2, [0; 12]);
    a[bump(&mut x)] = bump(&mut x);
    a[bump(&mut x)] += bump(&mut x);
    log.put((x, bump(&mut x)));
    log.put(
        x + {
            x = 1;
            x
        } * x,
    );
    log.put(x.min({
        x = 0;
        5
    }));
    let p = Point { z: bump(&mut x) as i32, x: x as i32, y: bump(&mut x) as i32 };
    log.put([p.x, p.y, p.z]);
    log.put((bump(&mut x) > 0 && false, x));
    for i in 0..x {
        x += i;
    }
    for item in a {
        a[11] = item + 1;
    }
    (x, a[0]) = (a[11], x);
    let copy = a;
    a[1] = 77;
    log.put((x, (a, copy)));
    let _ = bump(&mut { x });
    log.put(x);
}

fn twice(mut f: impl FnMut(u32) -> u32, x: u32) -> u32 {
    let once = f(x);
    f(once)
}

fn adder(n: u32) -> impl Fn(u32) -> u32 {
    move |x| x + n
}

fn triple(x: u32) -> u32 {
    x * 3
}

fn closures(seed: u32, log: &mut Log) {
    let mut total = 0;
    let mut add = |x| {
        total += x;
        if total > 9 {
            return 0;
        }
        total
    };
    log.put((add(seed), twice(&mut add, 2)));
    log.put([total, twice(adder(seed), 1), twice(triple, seed)]);
    let mut count = seed;
    let mut first = move || {
        count += 1;
        count
    };
    first();
    let mut second = first;
    count = 100;
    log.put([first(), first(), second(), count]);
    let compose = |x: u32| adder(1)(x) * 2;
    log.put(Some(seed).map(compose).map(Shape2));
}

struct Shape2(u32);

impl super::log::Record for Shape2 {
    fn record(&self, log: &mut Log) {
        self.0.record(log);
    }
}

fn ackermann(m: u32, n: u32) -> u32 {
    match (m, n) {
        (0, n) => n + 1,
        (m, 0) => ackermann(m - 1, 1),
        (m, n) => ackermann(m - 1, ackermann(m, n - 1)),
    }
}

pub fn run(seed: u32, log: &mut Log) {
    patterns(seed, log);
    log.put((exits(seed), ackermann(2, seed % 3)));
    order(seed, log);
    closures(seed, log);
}
