use crc::{CRC_16_XMODEM, CRC_32_ISCSI, CRC_64_XZ, Crc, NoTable, Table};

const SLICED: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_32_ISCSI);
const BYTEWISE: Crc<u64> = Crc::<u64>::new(&CRC_64_XZ);

pub fn run(data: &[u8], _: &mut [u8; 1024]) -> u64 {
    let bitwise = Crc::<u16, NoTable>::new(&CRC_16_XMODEM);
    let mut digest = BYTEWISE.digest();
    data.chunks(7).for_each(|piece| digest.update(piece));
    digest.finalize() ^ u64::from(SLICED.checksum(data)) ^ u64::from(bitwise.checksum(data)) << 32
}
