package dev.caryatid.process.codec;

import static dev.caryatid.process.codec.Samples.NEW;
import static dev.caryatid.process.codec.Samples.bytes;
import static dev.caryatid.process.codec.Samples.hex;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.annotation.JsonFormat;
import dev.caryatid.sdk.Tuple;
import dev.caryatid.sdk.TypeRef;
import dev.caryatid.sdk.Variant;
import dev.caryatid.sdk.Variant.Shape;
import java.lang.reflect.Type;
import java.math.BigInteger;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;

class KeysAndTuplesTest {
  sealed interface Credential {}

  @Variant(shape = Shape.NEWTYPE)
  record Key(String hash) implements Credential {}

  record Nobody() implements Credential {}

  record Point(int x, int y) {}

  record Name(String text) {}

  @Tuple
  record Stake(String pool, long amount) {}

  record Deposits(long epoch, Map<Credential, Long> dreps) {}

  record Epoch(long epoch) {}

  record Keys(
      Map<Point, Integer> points,
      Map<Stake, Integer> stakes,
      Map<Name, Integer> names,
      Map<List<Long>, Integer> lists,
      Map<Credential, Integer> credentials,
      Map<Map<Point, String>, Integer> maps,
      Map<Optional<Point>, Integer> options) {}

  public static final class Code {
    private final String text;

    public Code(String text) {
      this.text = text;
    }

    @Override
    public String toString() {
      return text;
    }
  }

  private static final String DEPOSITS = "a26565706f636801656472657073a1a1634b657962616105";

  @Test
  void aVariantKeyHasSerdesForm() {
    var deposits = new Deposits(1, Map.of(new Key("aa"), 5L));
    assertThat(hex(NEW.encode(deposits))).isEqualTo(DEPOSITS);
    assertThat(NEW.decode(bytes(DEPOSITS), Deposits.class)).isEqualTo(deposits);
  }

  @Test
  void wholeKeysSurviveCborJsonAndATree() {
    var point = new Point(1, -2);
    var keys =
        new Keys(
            Map.of(point, 1, new Point(3, 4), 2),
            Map.of(new Stake("{", 2), 2),
            Map.of(new Name("[a"), 3),
            Map.of(List.of(1L), 4, List.of(), 5),
            Map.of(new Key("a"), 5, new Nobody(), 6),
            Map.of(Map.of(point, "\""), 7),
            Map.of(Optional.of(point), 8, Optional.empty(), 9));
    assertThat(NEW.decode(NEW.encode(keys), Keys.class)).isEqualTo(keys);
    assertThat(NEW.fromJson(NEW.toJson(keys), Keys.class)).isEqualTo(keys);
    assertThat(NEW.convert(NEW.convert(keys, JsonNode.class), Keys.class)).isEqualTo(keys);
  }

  @Test
  void aKeyThatIsMadeFromItsTextStaysText() {
    record Coded(Map<Code, Integer> codes) {}
    String json = "{\"codes\":{\"a\":1}}";
    assertThat(NEW.toJson(new Coded(Map.of(new Code("a"), 1)))).isEqualTo(json);
    assertThat(NEW.fromJson(json, Coded.class).codes().keySet()).hasToString("[a]");
  }

  @Test
  void anUnsignedKeyBeyondALongIsRead() {
    Type type = new TypeRef<Map<BigInteger, Integer>>() {}.type();
    assertThat(NEW.decodeAs(bytes("a11bffffffffffffffff00"), type))
        .isEqualTo(Map.of(new BigInteger("18446744073709551615"), 0));
  }

  @Test
  void aKeyIsNeverMisread() {
    record Texts(Map<String, Long> dreps) {}
    assertThatThrownBy(() -> NEW.decode(bytes(DEPOSITS), Texts.class))
        .hasMessageContainingAll("at dreps", "expected text, found a map");
    record Column(int x) {}
    Type columns = new TypeRef<Map<Column, Integer>>() {}.type();
    assertThatThrownBy(() -> NEW.convertTo(Map.of(new Point(1, 1), 1, new Point(1, 2), 2), columns))
        .hasMessageContaining("two map keys are equal as a Column");
  }

  @ParameterizedTest
  @CsvSource({
    "d9010080, tag 256",
    "d54100, tag 21",
    "c4821a7fffffff01, tag 4",
    "c240, big integer",
    "c25f4101ff, big integer",
    "f0, simple value 16",
    "9ff8ffff, simple value 255",
    "a1f000, simple value 16",
    "a2010061310a, occurs twice",
    "a1a1a1a1a1a100000000000000, nested more than",
    "bf410100f500fb3ff800000000000000ff,",
    "c0c000,",
    "a18000,",
  })
  void anIgnoredFieldMayHoldAnyValidCbor(String cbor, String problemWhenRead) {
    String epoch = "6565706f636801";
    for (String message : List.of("a2" + epoch + "6178" + cbor, "a26178" + cbor + epoch)) {
      assertThat(NEW.decode(bytes(message), Epoch.class)).isEqualTo(new Epoch(1));
      for (Class<?> tree : List.of(Object.class, JsonNode.class)) {
        if (problemWhenRead == null) {
          assertThat(NEW.decode(bytes(message), tree)).isNotNull();
        } else {
          assertThatThrownBy(() -> NEW.decode(bytes(message), tree))
              .hasMessageContaining(problemWhenRead);
        }
      }
    }
  }

  @Test
  void aTupleIsAnArray() {
    Type stakes = new TypeRef<List<Stake>>() {}.type();
    assertThat(hex(NEW.encode(List.of(new Stake("a", 5))))).isEqualTo("8182616105");
    assertThat(NEW.decodeAs(bytes("8182616105"), stakes)).isEqualTo(List.of(new Stake("a", 5)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"[1]", "[1,2,3]"})
  void aTupleOfTheWrongLengthIsAnError(String json) {
    @Tuple
    record Ours(int a, Optional<Integer> b) {}
    @JsonFormat(shape = JsonFormat.Shape.ARRAY)
    record Formatted(int a, Optional<Integer> b) {}
    for (Class<?> type : List.of(Ours.class, Formatted.class)) {
      assertThat(NEW.toJson(NEW.fromJson("[1,2]", type))).isEqualTo("[1,2]");
      assertThatThrownBy(() -> NEW.fromJson(json, type))
          .hasMessageContaining("expected 2 elements");
    }
  }

  @Test
  void aFieldMayAskForATuple() {
    record Line(
        @JsonFormat(shape = JsonFormat.Shape.ARRAY) Point from,
        @JsonFormat(shape = JsonFormat.Shape.ARRAY) List<Point> via) {}
    String json = "{\"from\":[1,2],\"via\":[[3,4]]}";
    assertThat(NEW.toJson(NEW.fromJson(json, Line.class))).isEqualTo(json);
    for (String last : List.of("2", "4")) {
      assertThatThrownBy(() -> NEW.fromJson(json.replace(last, last + ",5"), Line.class))
          .hasMessageContaining("expected 2 elements, found more");
    }
  }

  @Test
  void anArrayForARecordPointsToTuples() {
    assertThatThrownBy(() -> NEW.fromJson("[1,2]", Point.class))
        .hasMessageContaining("mark Point @Tuple");
  }
}
