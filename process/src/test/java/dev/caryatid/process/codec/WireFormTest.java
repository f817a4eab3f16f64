package dev.caryatid.process.codec;

import static dev.caryatid.process.codec.Samples.NEW;
import static dev.caryatid.process.codec.Samples.OLD;
import static dev.caryatid.process.codec.Samples.bytes;
import static dev.caryatid.process.codec.Samples.hex;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import dev.caryatid.process.codec.Samples.Batch;
import dev.caryatid.process.codec.Samples.Colour;
import dev.caryatid.process.codec.Samples.Empty;
import dev.caryatid.process.codec.Samples.Inner;
import dev.caryatid.process.codec.Samples.Message;
import dev.caryatid.process.codec.Samples.Nothing;
import dev.caryatid.process.codec.Samples.Pair;
import dev.caryatid.process.codec.Samples.Ping;
import dev.caryatid.process.codec.Samples.Placed;
import dev.caryatid.process.codec.Samples.Signal;
import dev.caryatid.process.codec.Samples.Text;
import dev.caryatid.process.codec.Samples.Tick;
import dev.caryatid.process.codec.Samples.Widths;
import dev.caryatid.sdk.DeadLetter;
import dev.caryatid.sdk.MessageFormatException;
import java.math.BigInteger;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** The bytes in these tables are what serde_cbor 0.11 and minicbor-serde 0.6 write. */
class WireFormTest {
  static Stream<Arguments> alikeInBothDialects() {
    return Stream.of(
        arguments(new Ping(), "6450696e67"),
        arguments(new Text("hé"), "a164546578746368c3a9"),
        arguments(new Pair(-1, "a"), "a1645061697282206161"),
        arguments(
            new Placed(1000, Optional.empty()),
            "a166506c61636564a2686f726465725f69641903e8646e6f7465f6"),
        arguments(new Empty(), "a165456d707479a0"),
        arguments(new Inner(Colour.Red), "a165496e6e657263526564"),
        arguments(
            new Batch(List.of(new Ping(), new Text("a"))),
            "a1654261746368a1656974656d73826450696e67a164546578746161"),
        arguments(
            new Tick(Instant.parse("2024-01-02T03:04:05.120Z"), 7),
            "a165436c6f636ba26474696d657818323032342d30312d30325430333a30343a30352e3132305a666e756d62657207"),
        arguments(new BigInteger("18446744073709551615"), "1bffffffffffffffff"),
        arguments(Long.MIN_VALUE, "3b7fffffffffffffff"),
        arguments(new byte[] {1, (byte) 200}, "820118c8"),
        arguments(Duration.ofMillis(1500), "a2647365637301656e616e6f731a1dcd6500"));
  }

  @ParameterizedTest
  @MethodSource("alikeInBothDialects")
  void writesAndReadsWhatSerdeDoes(Object message, String hex) {
    for (Codec codec : List.of(OLD, NEW)) {
      assertThat(hex(codec.encode(message))).isEqualTo(hex);
      Object read = codec.decode(bytes(hex), message.getClass());
      assertThat(read).isEqualTo(message);
      if (message instanceof Message) {
        assertThat(codec.decode(bytes(hex), Message.class)).isEqualTo(message);
      }
    }
  }

  static Stream<Arguments> differentInEachDialect() {
    return Stream.of(
        arguments(new Nothing(), "a1644e6f6e65f6", "a1644e6f6e6580"),
        arguments('x', "6178", "1878"));
  }

  @ParameterizedTest
  @MethodSource("differentInEachDialect")
  void writesItsOwnDialectAndReadsBoth(Object message, String old, String current) {
    assertThat(hex(OLD.encode(message))).isEqualTo(old);
    assertThat(hex(NEW.encode(message))).isEqualTo(current);
    Object fromOld = NEW.decode(bytes(old), message.getClass());
    Object fromCurrent = OLD.decode(bytes(current), message.getClass());
    assertThat(List.of(fromOld, fromCurrent)).containsOnly(message);
  }

  @Test
  void floatsKeepTheirWidthAndHalfFloatsAreRead() {
    var widths = new Widths(1.5f, 1.5);
    assertThat(hex(OLD.encode(widths)))
        .isEqualTo("a26673696e676c65fa3fc000006477696465fb3ff8000000000000");
    assertThat(NEW.decode(bytes("a26673696e676c65f93e006477696465f93e00"), Widths.class))
        .isEqualTo(widths);
    assertThat(NEW.encode(NEW.decode(NEW.encode(widths), JsonNode.class)))
        .isEqualTo(NEW.encode(widths));
  }

  @Test
  void integerKeysStayIntegers() {
    record Keys(Map<Long, Boolean> keys) {}
    for (Object key : List.<Object>of((byte) 1, (short) 1, 1, 1L)) {
      assertThat(hex(NEW.encode(Map.of(key, true)))).isEqualTo("a101f5");
    }
    var keys =
        new Keys(
            Map.of(
                Long.MIN_VALUE,
                true,
                4_000_000_000L,
                false,
                -4_000_000_000L,
                true,
                Long.MAX_VALUE,
                true));
    assertThat(NEW.decode(NEW.encode(keys), Keys.class)).isEqualTo(keys);
  }

  @Test
  void byteStringsAreReadAndPassedOnAsArrays() {
    byte[] string = bytes("4201c8");
    assertThat(NEW.decode(string, byte[].class)).containsExactly(1, 200);
    assertThat(hex(NEW.encode(NEW.decode(string, JsonNode.class)))).isEqualTo("820118c8");
    assertThat(NEW.toJson(NEW.decode(string, Object.class))).isEqualTo("[1,200]");
  }

  @Test
  void lengthsAreDefiniteForLongTextsAndIterables() {
    assertThat(hex(NEW.encode("a".repeat(70_000)))).startsWith("7a0001117061");
    Iterable<Integer> unsized = () -> Stream.generate(() -> 1).limit(300).iterator();
    assertThat(hex(NEW.encode(List.of(unsized, 2))))
        .isEqualTo("8299012c" + "01".repeat(300) + "02");
  }

  @Test
  void indefiniteLengthsAndHarmlessTagsAreRead() {
    assertThat(NEW.decode(bytes("d9d9f7bf64506169729f207f61616162ffffff"), Message.class))
        .isEqualTo(new Pair(-1, "ab"));
  }

  @Test
  void jsonNullIsWrittenSoThatEveryReaderSeesNull() {
    JsonNode tree = JsonMapper.shared().readTree("{\"a\":null,\"b\":[]}");
    assertThat(hex(OLD.encode(tree))).isEqualTo("a26161f6616280");
    assertThat(hex(NEW.encode(tree))).isEqualTo("a26161f6616280");
  }

  @Test
  void onlyTheReceiversTypeTellsMinicborsNullFromAnEmptyArray() {
    record Typed(@Nullable String a, List<String> b) {}
    record Others(Optional<Widths> a, @Nullable Message b) {}
    byte[] nullAndEmpty = bytes("a2616180616280");
    assertThat(NEW.decode(nullAndEmpty, Typed.class)).isEqualTo(new Typed(null, List.of()));
    assertThat(NEW.decode(nullAndEmpty, Others.class))
        .isEqualTo(new Others(Optional.empty(), null));
    assertThat(NEW.decode(nullAndEmpty, JsonNode.class)).hasToString("{\"a\":[],\"b\":[]}");
  }

  @Test
  void treesAndJsonShowTheWireShape() {
    var batch = new Batch(List.of(new Ping(), new Pair(1, "é"), Signal.Stop));
    String json = "{\"Batch\":{\"items\":[\"Ping\",{\"Pair\":[1,\"é\"]},\"Stop\"]}}";
    assertThat(NEW.toJson(batch)).isEqualTo(json);
    assertThat(NEW.convert(batch, JsonNode.class)).hasToString(json);
    assertThat(NEW.fromJson(json, Message.class)).isEqualTo(batch);
    assertThat(NEW.decode(NEW.encode(new Text("a")), Object.class)).isEqualTo(Map.of("Text", "a"));
    assertThat(NEW.toJson(new Nothing())).isEqualTo("{\"None\":null}");
    assertThat(NEW.toJson(new Widths(0.1f, 0.1))).isEqualTo("{\"single\":0.1,\"wide\":0.1}");
    assertThat(NEW.toJson(new DeadLetter("t", "m", "#", "e", new Ping())))
        .endsWith("\"message\":\"Ping\"}}");
  }

  @Test
  void aNullMessageIsNotMistakenForASkippedOne() {
    assertThat(NEW.decode(bytes("f6"), Object.class))
        .hasToString("null")
        .isInstanceOf(JsonNode.class);
    assertThat(NEW.decode(bytes("f6"), JsonNode.class).isNull()).isTrue();
    for (Class<?> type :
        List.of(String.class, int.class, Widths.class, Message.class, Ping.class)) {
      assertThatThrownBy(() -> NEW.decode(bytes("f6"), type))
          .isInstanceOf(MessageFormatException.class);
      assertThatThrownBy(() -> NEW.decode(bytes("80"), type))
          .isInstanceOf(MessageFormatException.class);
    }
  }
}
