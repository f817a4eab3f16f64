package dev.caryatid.p2p.mdns;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.identity.Identity;
import io.netty.util.NetUtil;
import java.util.Arrays;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.provider.MethodSource;

/** An ordinary run replays the seeds and seeded changes to them; {@code JAZZER_FUZZ=1} goes on. */
@Tag("long")
class PacketsFuzzTest {
  private static final PeerId PEER = Identity.generate().peerId();
  private static final List<Multiaddr> ADDRESSES =
      Stream.of("/ip4/127.0.0.1/udp/1/quic-v1", "/ip4/127.0.0.1/tcp/2")
          .map(text -> Multiaddr.parse(text).with(PEER))
          .toList();

  private static byte[] answer(List<Multiaddr> addresses) {
    return Packets.answer("a".repeat(32), NetUtil.LOCALHOST4, addresses);
  }

  static Stream<byte[]> seeds() {
    byte[] nameThatPointsAtItself = HexFormat.of().parseHex("000000000001000000000000c00c000c0001");
    return Stream.of(answer(ADDRESSES), Packets.query(), nameThatPointsAtItself);
  }

  @Test
  void ourPacketsAreReadBackAndFitOneFrame() {
    assertThat(Packets.read(Packets.query())).isEqualTo(new Packets.Packet(true, List.of()));
    assertThat(Packets.read(answer(ADDRESSES))).isEqualTo(new Packets.Packet(false, ADDRESSES));
    assertThat(answer(Collections.nCopies(Packets.MAX_ADDRESSES, ADDRESSES.getFirst())).length)
        .isLessThan(1400);
  }

  @MethodSource("seeds")
  @FuzzTest(maxDuration = "45s")
  void anyInputGivesAddressesWithTheirPeersOrNothing(byte[] input) {
    if (input != null) {
      assertThat(Packets.read(input).found())
          .hasSizeLessThanOrEqualTo(64)
          .allMatch(address -> address.peerId().isPresent());
    }
  }

  @Test
  void soDoesEveryChangedSeed() {
    var random = new Random(1);
    for (int round = 0; round < 10_000; round++) {
      byte[] input = answer(ADDRESSES);
      input[random.nextInt(input.length)] = (byte) random.nextInt();
      input[random.nextInt(80)] = (byte) random.nextInt();
      anyInputGivesAddressesWithTheirPeersOrNothing(
          random.nextBoolean() ? input : Arrays.copyOf(input, random.nextInt(input.length)));
    }
  }
}
