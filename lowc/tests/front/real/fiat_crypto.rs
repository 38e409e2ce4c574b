use fiat_crypto::p256_64::*;

pub fn run(data: &[u8], out: &mut [u8; 1024]) -> u64 {
    let mut bytes = [0; 32];
    bytes.iter_mut().zip(data).for_each(|(to, from)| *to = *from);
    bytes[31] &= 0x7f;
    let mut plain = fiat_p256_non_montgomery_domain_field_element([0; 4]);
    let [mut a, mut b, mut c] = [fiat_p256_montgomery_domain_field_element([0; 4]); 3];
    fiat_p256_from_bytes(&mut plain.0, &bytes);
    fiat_p256_to_montgomery(&mut a, &plain);
    fiat_p256_square(&mut b, &a);
    fiat_p256_mul(&mut c, &a, &b);
    fiat_p256_sub(&mut a, &c, &b);
    fiat_p256_opp(&mut b, &a);
    fiat_p256_add(&mut a, &b, &c);
    fiat_p256_from_montgomery(&mut plain, &c);
    fiat_p256_to_bytes(out.first_chunk_mut().unwrap(), &plain.0);
    a[0] ^ b[3]
}
