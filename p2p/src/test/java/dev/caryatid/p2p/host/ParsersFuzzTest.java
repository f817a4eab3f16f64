package dev.caryatid.p2p.host;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.code_intelligence.jazzer.junit.FuzzTest;
import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.identity.Forgeries;
import dev.caryatid.p2p.identity.Identity;
import dev.caryatid.p2p.identity.PeerCertificate;
import dev.caryatid.p2p.wire.Varint;
import java.io.IOException;
import java.security.cert.CertificateException;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.bouncycastle.asn1.ASN1Encodable;
import org.bouncycastle.asn1.DEROctetString;
import org.bouncycastle.asn1.DERSequence;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Gives every input to each of our parsers, which must accept it or refuse it in its own way. An
 * ordinary run replays the seeds; with {@code JAZZER_FUZZ=1} Jazzer goes on from them.
 */
@Tag("long")
class ParsersFuzzTest {
  private static final Identity IDENTITY = Identity.generate();
  private static final PeerId PEER = IDENTITY.peerId();

  private static final Multiaddr HERE = Multiaddr.parse("/ip4/127.0.0.1/tcp/1");

  static Stream<byte[]> seeds() throws IOException, CertificateException {
    Multiaddr address = Multiaddr.parse("/ip6/::1/udp/1/quic-v1").with(PEER);
    ASN1Encodable[] signedKey = {
      new DEROctetString(IDENTITY.publicKey()), new DEROctetString(new byte[64])
    };
    return Stream.of(
        address.toBytes(),
        Multiaddr.parse("/ip6/fe80::1/ip6zone/eth0/tcp/1").toBytes(),
        "/ip6zone/eth0/ip6/fe80::1/tcp/1".getBytes(UTF_8),
        Forgeries.of(IDENTITY).getFirst().certificate().getEncoded(),
        address.toString().getBytes(UTF_8),
        Multiaddr.parse("/dns4/example.org/udp/1/quic-v1").toBytes(),
        "/ip4/1.2.3.4/udp/1/quic-v1/p2p/bafzaa".getBytes(UTF_8),
        "\023/multistream/1.0.0\n\003/b\n\003/a\n\002hi".getBytes(UTF_8),
        Varint.frame(
            Identify.encode(IDENTITY.publicKey(), List.of(address), List.of("/a"), address)),
        new DEROctetString(new DERSequence(signedKey)).getEncoded());
  }

  @MethodSource("seeds")
  @FuzzTest(maxDuration = "45s")
  void noInputBreaksAParser(byte[] input) {
    if (input == null) {
      return;
    }
    checkAddress(() -> Multiaddr.fromBytes(input));
    checkAddress(() -> Multiaddr.parse(new String(input, UTF_8)));
    checkStream(input, true);
    checkStream(input, false);
    assertThatThrownBy(() -> PeerCertificate.verify(input))
        .isInstanceOf(CertificateException.class);
    assertThatThrownBy(() -> Forgeries.verifyExtension(input))
        .isInstanceOf(CertificateException.class);
  }

  private static void checkAddress(Supplier<Multiaddr> parser) {
    Multiaddr address;
    try {
      address = parser.get();
    } catch (IllegalArgumentException refused) {
      return;
    }
    assertThat(Multiaddr.parse(address.toString())).isEqualTo(address);
    assertThat(Multiaddr.fromBytes(address.toBytes())).isEqualTo(address);
  }

  private static void checkStream(byte[] input, boolean negotiate) {
    var stream = new PeerStream(PEER, new Replay(input), 0);
    try {
      if (negotiate) {
        assertThat(Multistream.accept(stream, "/a"::equals)).isIn("/a", null);
      }
      for (byte[] frame = stream.readFrame(500); frame != null; frame = stream.readFrame(500)) {
        assertThat(frame.length).isLessThanOrEqualTo(500);
        assertThat(
                Identify.decode(new PeerInfo(PEER, List.of(), Set.of()), frame, HERE).addresses())
            .hasSizeLessThanOrEqualTo(AddressBook.MAX_ADDRESSES);
      }
    } catch (PeerException refused) {
      assertThat(refused.kind()).isIn(Kind.MALFORMED, Kind.TOO_LARGE);
    }
  }

  /** Delivers bytes three at a time, and ignores what is written. */
  private static final class Replay implements Duplex {
    private final byte[] input;
    private int position;

    Replay(byte[] input) {
      this.input = input;
    }

    @Override
    public byte[] read(long deadline) {
      int from = position;
      position = Math.min(input.length, from + 3);
      return from == position ? null : Arrays.copyOfRange(input, from, position);
    }

    @Override
    public boolean isReadable() {
      return true;
    }

    @Override
    public void write(byte[] bytes, boolean last, long deadline) {}

    @Override
    public void queue(byte[] bytes) {}

    @Override
    public void flush() {}

    @Override
    public boolean isFull() {
      return false;
    }

    @Override
    public void awaitRoom(long deadline) {}

    @Override
    public void onFailure(Runnable action) {}

    @Override
    public void close() {}

    @Override
    public void reset() {}
  }
}
