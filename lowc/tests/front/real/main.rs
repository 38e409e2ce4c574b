fn main() {
    let functions: &[fn(&[u8], &mut [u8; 1024]) -> u64] = &[FUNCTIONS];
    let inputs = std::fs::read("inputs").unwrap();
    for function in functions {
        let mut rest = &inputs[..];
        while let Some((&len, after)) = rest.split_first() {
            let (data, mut out) = (&after[..len.into()], [0; 1024]);
            let result = function(data, &mut out);
            let digest =
                out.iter().fold(0u64, |sum, &byte| sum.wrapping_mul(257).wrapping_add(byte.into()));
            println!("{result} {digest}");
            rest = &after[len.into()..];
        }
    }
}
