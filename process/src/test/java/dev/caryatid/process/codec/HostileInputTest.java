package dev.caryatid.process.codec;

import static dev.caryatid.process.codec.Samples.LIMIT;
import static dev.caryatid.process.codec.Samples.NEW;
import static dev.caryatid.process.codec.Samples.bytes;
import static dev.caryatid.process.codec.Samples.hex;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.annotation.JsonTypeInfo;
import com.sun.management.ThreadMXBean;
import dev.caryatid.process.codec.Samples.Colour;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.sdk.MessageFormatException;
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;

class HostileInputTest {
  @ParameterizedTest
  @CsvSource({
    "'', empty",
    "a16161, truncated",
    "19ff, truncated",
    "9f01, truncated",
    "0101, more bytes follow",
    "ff, does not start a value",
    "1c, does not start a value",
    "f0, simple value 16",
    "bf6161ff, does not start a value",
    "5a7fffffff00, 2147483647 is declared",
    "7b7fffffffffffffff, is declared",
    "9bffffffffffffffff, is declared",
    "ba7fffffff, is declared",
    "7f7a7fffffff, is declared",
    "7f4100ff, another kind",
    "61ff, UTF-8",
    "62c080, UTF-8",
    "63eda080, UTF-8",
    "64f4908080, UTF-8",
    "8261c3a9, UTF-8",
    "d9010080, tag 256",
    "c4821a7fffffff01, tag 4",
    "c201, big integer"
  })
  void malformedBytesAreRefusedCheaply(String hex, String cause) {
    assertRefusedCheaply(bytes(hex), cause);
  }

  @Test
  void nestingIsLimitedTo128() {
    assertRefusedCheaply(bytes("81".repeat(1_000_000) + "00"), "nested more than 128");
    assertRefusedCheaply(bytes("81".repeat(129) + "00"), "nested more than 128");
    byte[] deepest = bytes("81".repeat(128) + "00");
    assertThat(NEW.encode(NEW.decode(deepest, JsonNode.class))).isEqualTo(deepest);
    assertRefused(() -> NEW.fromJson("[".repeat(100_000), JsonNode.class), "nested more than 128");
  }

  @Test
  void anOversizeMessageIsRefusedCheaply() {
    assertRefusedCheaply(new byte[LIMIT + 1], "max-message-size (16777216 bytes)");
  }

  @Test
  void aMessageThatWouldExpandHugelyIsRefusedCheaply() {
    for (int element : new int[] {0xa0, 0x80, 0x60, 0x37}) {
      byte[] bomb = new byte[LIMIT];
      Arrays.fill(bomb, (byte) element);
      ByteBuffer.wrap(bomb).put((byte) 0x9a).putInt(LIMIT - 5);
      assertRefusedCheaply(bomb, "too many values");
    }
  }

  @Test
  void theSenderLearnsThatAMessageWouldExpandTooFar() {
    assertRefused(
        () -> new Codec(Dialect.V0_1, 100_000).encode(Collections.nCopies(50_000, Map.of())),
        "too many values");
  }

  @Test
  void aByteArrayMayFillTheWholeMessage() {
    var codec = new Codec(Dialect.V0_1, 1 << 20);
    byte[] body = new byte[(1 << 20) - 5];
    Arrays.fill(body, (byte) 23);
    byte[] cbor = codec.encode(body);
    assertThat(cbor).hasSize(1 << 20);
    assertThat(codec.decode(cbor, byte[].class)).isEqualTo(body);
    JsonNode tree = codec.decode(cbor, JsonNode.class);
    assertThat(tree.get(0)).isSameAs(tree.get(1));
    assertRefused(
        () -> codec.encode(new byte[body.length + 1]), "max-message-size (1048576 bytes)");
  }

  @Test
  void encodingStopsAtTheLimit() {
    var taken = new AtomicInteger();
    Iterable<Integer> endless = () -> Stream.generate(taken::incrementAndGet).iterator();
    assertRefused(
        () -> new Codec(Dialect.V0_1, 1000).encode(endless), "max-message-size (1000 bytes)");
    assertThat(taken).hasValueLessThan(1000);
  }

  @Test
  void noClassOrHostIsLookedUpByAName() {
    record Named(Class<?> type) {}
    record Keyed(Map<Class<?>, Integer> types) {}
    record Typed(@JsonTypeInfo(use = JsonTypeInfo.Id.CLASS) Object value) {}
    assertRefused(() -> NEW.convert(Map.of("type", "java.io.File"), Named.class), "never read");
    assertRefused(
        () -> NEW.convert(Map.of("types", Map.of("java.io.File", 1)), Keyed.class), "never read");
    assertRefused(
        () -> NEW.convert(Map.of("value", List.of("java.io.File", "a")), Typed.class),
        "class names");
    assertRefused(() -> NEW.convert("127.0.0.1", InetAddress.class), "never read");
    var plain = Map.of("@class", "java.io.File");
    assertThat(NEW.decode(NEW.encode(plain), Object.class)).isEqualTo(plain);
  }

  @Test
  void aSendersTextCannotFloodOrForgeALogLine() {
    record Counts(Map<String, Colour> colours) {}
    String text = "a\nERROR ".repeat(10_000);
    assertThatThrownBy(() -> NEW.convert(Map.of("colours", Map.of(text, text)), Counts.class))
        .message()
        .doesNotContain("\n")
        .hasSizeLessThan(2000);
  }

  private static void assertRefusedCheaply(byte[] cbor, String cause) {
    var threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    // The first round also loads classes.
    assertRefused(() -> NEW.decode(cbor, JsonNode.class), cause);
    long before = threads.getCurrentThreadAllocatedBytes();
    assertRefused(() -> NEW.decode(cbor, Object.class), cause);
    assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(256 << 10);
  }

  private static void assertRefused(ThrowingCallable call, String cause) {
    assertThatThrownBy(call).isInstanceOf(MessageFormatException.class).hasMessageContaining(cause);
  }
}
