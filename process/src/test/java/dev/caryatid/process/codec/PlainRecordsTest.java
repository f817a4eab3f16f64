package dev.caryatid.process.codec;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.annotation.JsonProperty;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.Tuple;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.module.SimpleModule;

/** The short cut must be invisible. A codec with a module never takes it, and is the reference. */
class PlainRecordsTest {
  private static final int LIMIT = 1 << 20;
  private static final Codec SHORT = new Codec(Dialect.V0_1, LIMIT);
  private static final Codec JACKSON = new Codec(Dialect.V0_1, LIMIT, List.of(new SimpleModule()));
  private static final PlainRecords FORMS =
      new PlainRecords(SerdeMapper.create(SerdeMapper.factory(), List.of()));

  private final Random random = new Random(19);

  enum Size {
    SMALL,
    ExtraLarge {
      @Override
      public String toString() {
        return "xl";
      }
    }
  }

  record Id(long value) {}

  record Part(int count, @Nullable String note, Size size) {
    Part {
      if (count == 13) {
        throw new IllegalArgumentException("unlucky");
      }
    }
  }

  @SuppressWarnings("ArrayRecordComponent")
  record Whole(
      Id id,
      boolean isPaid,
      double netWeight,
      @Nullable Long aNameThatIsLongerThanOneByteCanSay,
      Instant at,
      byte[] raw,
      List<Part> parts,
      Map<String, List<Integer>> sizes,
      Optional<List<String>> tags,
      Optional<Part> spare,
      Optional<byte[]> photo) {}

  record Renamed(@JsonProperty("other") String name) {}

  @Tuple
  record Point(int x, int y) {}

  record Place(Point point) {}

  record Tree(List<Tree> children) {}

  record Loose(Object anything) {}

  @Test
  void writesAndReadsAsJacksonDoes() throws Exception {
    for (int i = 0; i < 300; i++) {
      Whole whole = whole();
      byte[] cbor = SHORT.encode(whole, i % 2 == 0);
      assertThat(cbor).isEqualTo(JACKSON.encode(whole, i % 2 == 0));
      assertThat(FORMS.write(whole, new CborOutput(LIMIT, "the limit"))).isTrue();
      assertThat(FORMS.read(cbor, Whole.class)).isNotNull();
      assertReadAlike(cbor, Whole.class);
    }
  }

  @Test
  void changedBytesGiveJacksonsValueOrError() throws Exception {
    int[] heads = {0, 13, 0x18, 0x20, 0x40, 0x60, 0x80, 0x81, 0x9f, 0xa0, 0xc0, 0xf4, 0xf6, 0xf7};
    for (int i = 0; i < 4000; i++) {
      byte[] cbor = SHORT.encode(whole(), i % 2 == 0);
      cbor[random.nextInt(cbor.length)] =
          (byte) (i % 3 == 0 ? random.nextInt() : heads[random.nextInt(heads.length)]);
      assertReadAlike(cbor, Whole.class);
    }
  }

  @Test
  void numbersOutOfRangeAndOtherShapesAreJacksonsToJudge() throws Exception {
    for (String json :
        List.of(
            "{'count':2147483648,'note':null,'size':'SMALL'}",
            "{'count':-2147483648,'note':null,'size':'SMALL'}",
            "{'count':-2147483649,'note':null,'size':'SMALL'}",
            "{'count':18446744073709551615,'note':null,'size':'SMALL'}",
            "{'count':13,'note':'a','size':'SMALL'}",
            "{'count':null,'note':'a','size':'SMALL'}",
            "{'count':1,'note':[],'size':'xl'}",
            "{'size':'SMALL','note':'a','count':1}",
            "{'count':1,'size':'SMALL'}",
            "{'count':1,'note':'a','size':'SMALL','more':1}")) {
      assertReadAlike(JsonText.toCbor(json.replace('\'', '"'), LIMIT), Part.class);
    }
  }

  @Test
  void whatCannotBeWrittenFailsAsWithJackson() throws Exception {
    Map<String, List<Integer>> nullKey = new HashMap<>();
    nullKey.put(null, List.of());
    @SuppressWarnings("unchecked")
    List<Part> polluted = (List<Part>) (List<?>) List.of(new Id(1));
    for (Object odd :
        List.of(
            new Part(1, "\ud800", Size.SMALL),
            new Part(1, "x".repeat(LIMIT), null),
            new Part(1, null, null),
            sparse(Arrays.asList((Part) null), null),
            sparse(polluted, null),
            sparse(null, nullKey))) {
      assertThat(outcome(() -> SHORT.encode(odd))).isEqualTo(outcome(() -> JACKSON.encode(odd)));
    }
  }

  @Test
  void recordsWithAFormOfTheirOwnAreLeftToJackson() {
    assertThat(Stream.of(Renamed.class, Point.class, Place.class, Tree.class, Loose.class))
        .allMatch(type -> FORMS.get(type).isEmpty());
  }

  @SuppressWarnings("NullOptional") // Users do make that mistake.
  private static Whole sparse(List<Part> parts, Map<String, List<Integer>> sizes) {
    return new Whole(null, false, 0, null, null, null, parts, sizes, null, null, null);
  }

  private static void assertReadAlike(byte[] cbor, Class<?> type) throws Exception {
    assertThat(outcome(() -> describe(SHORT.decode(cbor, type))))
        .isEqualTo(outcome(() -> describe(JACKSON.decode(cbor, type))));
  }

  private static String describe(Object message) {
    String classes =
        message instanceof Whole whole
            ? whole.parts().getClass() + " " + whole.sizes().getClass() + " " + whole.tags()
            : "";
    return classes + Arrays.toString(JACKSON.encode(message));
  }

  private static Object outcome(Callable<Object> step) throws Exception {
    try {
      return step.call();
    } catch (MessageFormatException refused) {
      return refused.getMessage();
    }
  }

  private Whole whole() {
    Map<String, List<Integer>> sizes = new LinkedHashMap<>();
    for (int i = random.nextInt(3); i > 0; i--) {
      sizes.put(text(), several(() -> (int) number()));
    }
    return new Whole(
        new Id(number()),
        random.nextBoolean(),
        oneOf(0.0, -0.0, 1.5, Double.NaN, Double.NEGATIVE_INFINITY, random.nextDouble()),
        oneOf(null, number()),
        oneOf(Instant.EPOCH, Instant.MAX, Instant.MIN, Instant.ofEpochSecond(1L << 31, 1000)),
        bytes(),
        several(this::part),
        sizes,
        oneOf(Optional.empty(), Optional.of(several(this::text))),
        oneOf(Optional.empty(), Optional.of(part())),
        oneOf(Optional.empty(), Optional.of(bytes())));
  }

  private Part part() {
    return new Part((int) number() & ~1, oneOf(null, text()), oneOf(Size.values()));
  }

  private long number() {
    return oneOf(Long.MIN_VALUE, Long.MAX_VALUE, 0L, random.nextLong() >> random.nextInt(64));
  }

  private String text() {
    return oneOf("", "a", "b", "Zoë", "\0", "😀", "x".repeat(24));
  }

  private byte[] bytes() {
    byte[] bytes = new byte[oneOf(0, 3, 30)];
    random.nextBytes(bytes);
    return bytes;
  }

  private <T> List<T> several(Supplier<T> each) {
    return new ArrayList<>(Stream.generate(each).limit(oneOf(0, 0, 1, 1, 2, 2, 25)).toList());
  }

  @SafeVarargs
  private <T> T oneOf(T... choices) {
    return choices[random.nextInt(choices.length)];
  }
}
