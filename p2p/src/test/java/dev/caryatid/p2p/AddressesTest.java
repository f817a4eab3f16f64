package dev.caryatid.p2p;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.HexFormat;
import java.util.Locale;
import org.bouncycastle.util.encoders.Base32;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AddressesTest {
  @Test
  void anAddressHasTheBinaryFormOfTheMulticodecTable() {
    assertThat(Multiaddr.parse("/ip4/127.0.0.1/udp/4001/quic-v1").toBytes())
        .asHexString()
        .isEqualTo("047F00000191020FA1CD03");
  }

  @Test
  void tcpAndZonesHaveTheirBinaryFormsAndAZoneMayComeFirst() {
    assertThat(Multiaddr.parse("/ip4/127.0.0.1/tcp/4001").toBytes())
        .asHexString()
        .isEqualTo("047F000001060FA1");
    Multiaddr zoned = Multiaddr.parse("/ip6/fe80::1/ip6zone/eth0/udp/39811/quic-v1");
    String ip = "29FE800000000000000000000000000001";

    assertThat(zoned.toBytes()).asHexString().isEqualTo(ip + "2A046574683091029B83CD03");
    assertThat(Multiaddr.parse("/ip6zone/eth0/ip6/fe80::1/udp/39811/quic-v1")).isEqualTo(zoned);
    assertThat(Multiaddr.fromBytes(HexFormat.of().parseHex("2A0465746830" + ip + "91029B83CD03")))
        .isEqualTo(zoned);
  }

  @Test
  void aPeerIdIsReadInBase58AndAsACid() {
    String multihash = "002408011220" + "ab".repeat(32);
    PeerId id = PeerId.fromBytes(HexFormat.of().parseHex(multihash));
    String cid = Base32.toBase32String(HexFormat.of().parseHex("0172" + multihash));

    assertThat(id.toString()).startsWith("12D3KooW");
    assertThat(PeerId.parse(id.toString())).isEqualTo(id);
    assertThat(PeerId.parse("b" + cid.toLowerCase(Locale.ROOT).replace("=", ""))).isEqualTo(id);
  }

  @ParameterizedTest
  @CsvSource({
    "127.0.0.1:4001, the form is",
    "/ip4/127.0.0.1/tcp/4001/ws, the form is",
    "/ip4/1.2.3.4/ip6zone/eth0/tcp/1, only an ip6 address has a zone",
    "/ip4/::1/udp/1/quic-v1, ip4 address is malformed",
    "/ip4/1.2.3.4/udp/70000/quic-v1, the port",
    "/ip4/1.2.3.4/udp/1/quic-v1/p2p/0, not a base58 digit"
  })
  void aBadAddressNamesItsFault(String text, String cause) {
    assertThatThrownBy(() -> Multiaddr.parse(text)).hasMessageContainingAll(text, cause);
  }
}
