//! The AES-128-GCM packets of RFC 9001, appendix A.

/// One packet, before and after protection.
pub struct QuicPacket {
    /// The packet protection key.
    pub key: [u8; 16],
    /// The IV, XORed with the packet number.
    pub nonce: [u8; 12],
    /// The packet number.
    pub number: u64,
    /// The unprotected header, which is the associated data.
    pub header: Vec<u8>,
    /// The plaintext.
    pub payload: Vec<u8>,
    /// The protected header, and the start of the ciphertext.
    pub start: Vec<u8>,
    /// The tag, which covers all the ciphertext.
    pub tag: [u8; 16],
}

fn bytes(text: &str) -> Vec<u8> {
    hex::decode(text).unwrap()
}

fn array<const N: usize>(text: &str) -> [u8; N] {
    bytes(text).try_into().unwrap()
}

/// The client's Initial (A.2), the server's Initial (A.3), and the Retry's pseudo-packet (A.4).
pub fn quic_packets() -> [QuicPacket; 3] {
    let mut client_hello = bytes(
        "060040f1010000ed0303ebf8fa56f12939b9584a3896472ec40bb863cfd3e86804fe3a47f06a2b69484c0000\
         0413011302010000c000000010000e00000b6578616d706c652e636f6dff01000100000a00080006001d0017\
         001800100007000504616c706e000500050100000000003300260024001d00209370b2c9caa47fbabaf4559f\
         edba753de171fa71f50f1ce15d43e994ec74d748002b0003020304000d0010000e0403050306030203080408\
         050806002d00020101001c00024001003900320408ffffffffffffffff05048000ffff07048000ffff080110\
         0104800075300901100f088394c8f03e51570806048000ffff",
    );
    client_hello.resize(1162, 0);
    let client = QuicPacket {
        key: array("1f369613dd76d5467730efcbe3b1a22d"),
        nonce: array("fa044b2f42a3fd3b46fb255e"),
        number: 2,
        header: bytes("c300000001088394c8f03e5157080000449e00000002"),
        payload: client_hello,
        start: bytes(
            "c000000001088394c8f03e5157080000449e7b9aec34d1b1c98dd7689fb8ec11d242b123dc9b",
        ),
        tag: array("e221af44860018ab0856972e194cd934"),
    };
    let server = QuicPacket {
        key: array("cf3a5331653c364c88f0f379b6067e37"),
        nonce: array("0ac1493ca1905853b0bba03f"),
        number: 1,
        header: bytes("c1000000010008f067a5502a4262b50040750001"),
        payload: bytes(
            "02000000000600405a020000560303eefce7f7b37ba1d1632e96677825ddf73988cfc79825df566dc543\
             0b9a045a1200130100002e00330024001d00209d3c940d89690b84d08a60993c144eca684d1081287c83\
             4d5311bcf32bb9da1a002b00020304",
        ),
        start: bytes(
            "cf000000010008f067a5502a4262b5004075c0d95a482cd0991cd25b0aac406a5816b6394100",
        ),
        tag: array("3d20398c276456cbc42158407dd074ee"),
    };
    let pseudo_packet = bytes("088394c8f03e515708ff000000010008f067a5502a4262b5746f6b656e");
    let retry = QuicPacket {
        key: array("be0c690b9f66575a1d766b54e368c84e"),
        nonce: array("461599d35d632bf2239825bb"),
        number: 0,
        header: pseudo_packet.clone(),
        payload: Vec::new(),
        start: pseudo_packet,
        tag: array("04a265ba2eff4d829058fb3f0f2496ba"),
    };
    [client, server, retry]
}

/// Checks an AES-128-GCM, which encrypts its last argument and returns the tag.
pub fn check_quic_packets(seal: impl Fn(&[u8; 16], &[u8; 12], &[u8], &mut [u8]) -> [u8; 16]) {
    for mut packet in quic_packets() {
        let tag = seal(&packet.key, &packet.nonce, &packet.header, &mut packet.payload);
        assert!(packet.payload.starts_with(&packet.start[packet.header.len()..]));
        assert_eq!(tag, packet.tag);
    }
}
