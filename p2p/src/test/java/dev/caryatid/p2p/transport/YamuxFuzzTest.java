package dev.caryatid.p2p.transport;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.wire.Varint;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import java.nio.ByteBuffer;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.provider.MethodSource;

/** An ordinary run replays the seeds and seeded changes to them; {@code JAZZER_FUZZ=1} goes on. */
@Tag("long")
class YamuxFuzzTest {
  private static byte[] frame(int type, int flags, int id, int length) {
    return ByteBuffer.allocate(Yamux.HEADER_BYTES + (type == Yamux.DATA ? Math.min(length, 40) : 0))
        .putShort((short) type)
        .putShort((short) flags)
        .putInt(id)
        .putInt(length)
        .array();
  }

  static Stream<byte[]> seeds() {
    return Stream.of(
        Stream.of(
                frame(Yamux.WINDOW, Yamux.SYN, 1, 0),
                frame(Yamux.DATA, 0, 1, 30),
                frame(Yamux.PING, Yamux.SYN, 0, 7),
                frame(Yamux.DATA, Yamux.SYN | Yamux.FIN, 3, 5),
                frame(Yamux.WINDOW, Yamux.ACK, 2, 1000),
                frame(Yamux.WINDOW, Yamux.RST, 1, 0),
                frame(Yamux.DATA, 0, 1, 9),
                frame(Yamux.GO_AWAY, 0, 0, 0))
            .reduce(new byte[0], Varint::concat),
        frame(Yamux.DATA, Yamux.SYN, 1, Integer.MAX_VALUE));
  }

  @MethodSource("seeds")
  @FuzzTest(maxDuration = "45s")
  void inputMeansTheSameHoweverItIsCut(byte[] input) {
    if (input != null) {
      assertThat(run(input, 1)).isEqualTo(run(input, 5)).isEqualTo(run(input, input.length + 1));
    }
  }

  @Test
  void soDoesEveryChangedSeed() {
    var random = new Random(1);
    for (int round = 0; round < 3000; round++) {
      byte[] input = seeds().findFirst().orElseThrow();
      for (int changes = 1 + random.nextInt(4); changes > 0; changes--) {
        input[random.nextInt(input.length)] =
            (byte) (random.nextBoolean() ? random.nextInt(9) : random.nextInt());
      }
      inputMeansTheSameHoweverItIsCut(input);
    }
  }

  @Test
  void dataBeyondTheWindowAndStreamsBeyondTheLimitAreRefused() {
    assertThat(run(frame(Yamux.DATA, Yamux.SYN, 1, YamuxLane.FIRST_WINDOW + 1), 100))
        .endsWith("it overran a stream's window");
    byte[] flood =
        IntStream.range(0, 1000)
            .mapToObj(n -> frame(Yamux.WINDOW, Yamux.SYN, 2 * n + 1, 0))
            .reduce(new byte[0], Varint::concat);

    assertThat(run(flood, 100)).isEqualTo("open ".repeat(1 + Transport.MAX_STREAMS));
  }

  /** Returns what a listener with one stream of its own heard. */
  private static String run(byte[] input, int step) {
    var recorder = new Recorder();
    var yamux = new Yamux(false, recorder);
    var channel = new EmbeddedChannel(yamux);
    yamux.open(recorder);
    for (int at = 0; at < input.length; at += step) {
      channel.writeInbound(Unpooled.wrappedBuffer(input, at, Math.min(step, input.length - at)));
    }
    channel.finishAndReleaseAll();
    return recorder.heard.toString();
  }

  private static final class Recorder implements Session, Lane.Listener {
    final StringBuilder heard = new StringBuilder();

    @Override
    public void secured(PeerId peer, Multiaddr remote, Multiplexer streams) {}

    @Override
    public Lane.Listener accepted() {
      return this;
    }

    @Override
    public void heard() {}

    @Override
    public void roomForStreams() {}

    @Override
    public void close(String reason) {
      heard.append(reason);
    }

    @Override
    public void onClosed(Runnable action) {}

    @Override
    public void attached(Lane lane) {
      heard.append("open ");
      lane.write(new byte[3], false);
    }

    @Override
    public void received(ByteBuf bytes) {
      heard.append(ByteBufUtil.hexDump(bytes));
    }

    @Override
    public void finished() {
      heard.append("finished ");
    }

    @Override
    public void written(int size, boolean last, boolean success) {}

    @Override
    public void wasReset(Throwable cause) {
      heard.append("reset ");
    }

    @Override
    public void gone() {}
  }
}
