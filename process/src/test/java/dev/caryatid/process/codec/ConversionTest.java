package dev.caryatid.process.codec;

import static dev.caryatid.process.codec.Samples.NEW;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import com.fasterxml.jackson.annotation.JsonAlias;
import com.fasterxml.jackson.annotation.JsonCreator;
import com.fasterxml.jackson.annotation.JsonIgnore;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonValue;
import dev.caryatid.process.codec.Samples.Colour;
import dev.caryatid.process.codec.Samples.Message;
import dev.caryatid.process.codec.Samples.Order;
import dev.caryatid.process.codec.Samples.Pair;
import dev.caryatid.process.codec.Samples.Ping;
import dev.caryatid.process.codec.Samples.Placed;
import dev.caryatid.process.codec.Samples.Signal;
import dev.caryatid.process.codec.Samples.Tick;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.Variant;
import dev.caryatid.sdk.Variant.Shape;
import java.math.BigDecimal;
import java.net.URI;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.JsonNode;

class ConversionTest {
  record Person(String firstName, int age) {}

  record Positive(int number) {
    Positive {
      if (number < 0) {
        throw new IllegalArgumentException("below zero");
      }
    }
  }

  record Broken(int value) {
    @Override
    public int value() {
      throw new IllegalStateException("no value today");
    }
  }

  record Lenient(
      @Nullable String text,
      Optional<Person> person,
      OptionalInt count,
      @Nullable JsonNode tree,
      @JsonProperty(defaultValue = "text/plain") String contentType,
      @JsonProperty(defaultValue = "[]") List<String> words,
      @JsonProperty(defaultValue = "200") int code,
      @JsonProperty(defaultValue = "Red") Colour colour) {
    Lenient {
      words = List.copyOf(words);
    }
  }

  record Annotated(
      int first,
      @JsonProperty("ID") @JsonAlias("key") String id,
      @JsonIgnore int cached,
      @JsonIgnore String local,
      @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable String rare,
      int last) {
    public boolean isDerived() {
      return true;
    }
  }

  @Variant("RESTResponse")
  static final class Response {
    private final int code;
    private final @Nullable String type;

    @JsonCreator
    private Response(
        @JsonProperty("code") int code, @JsonProperty("content_type") @Nullable String type) {
      this.code = code;
      this.type = type;
    }

    @JsonProperty("code")
    int code() {
      return code;
    }

    @JsonProperty("content_type")
    @Nullable String type() {
      return type;
    }
  }

  record Id(@JsonValue String value) {
    @JsonCreator(mode = JsonCreator.Mode.DELEGATING)
    Id {}
  }

  private sealed interface Outcome<T> {}

  @Variant(shape = Shape.NEWTYPE)
  private record Ok<T>(T value) implements Outcome<T> {}

  @Variant(shape = Shape.NEWTYPE)
  private record Wrapped<T>(@Nullable Message message) implements Outcome<T> {}

  sealed interface Clash {}

  @Variant("Same")
  record First() implements Clash {}

  @Variant("Same")
  record Second() implements Clash {}

  @Test
  void aMessageThatFitsIsPassedAsItIs() {
    var message = new Pair(1, "a");
    assertThat(NEW.convert(message, Message.class)).isSameAs(message);
    assertThat(NEW.convert(message, Object.class)).isSameAs(message);
  }

  @Test
  void unrelatedTypesMeetThroughTheirWireFormWithoutASizeLimit() {
    var message =
        Map.of("first_name", "Ada", "age", 36, "unknown", List.of(Map.of("a", "b".repeat(99))));
    assertThat(new Codec(Dialect.V0_1, 8).convert(message, Person.class))
        .isEqualTo(new Person("Ada", 36));
    assertThat(NEW.convert(7L, int.class)).isEqualTo(7);
  }

  @Test
  void aReceiverOfSomeVariantsSkipsTheOthers() {
    for (Object other : List.of(new Ping(), new Pair(1, "a"), Signal.Stop)) {
      for (Class<?> type : List.of(Placed.class, Order.class, Tick.class)) {
        Object converted = NEW.convert(other, type);
        Object decoded = NEW.decode(NEW.encode(other), type);
        assertThat(converted).isNull();
        assertThat(decoded).isNull();
      }
    }
    assertThat(NEW.convert(new Ping(), Signal.class)).isNull();
    assertThat(NEW.fromJson("\"Stop\"", Signal.class)).isEqualTo(Signal.Stop);
    assertThat(NEW.fromJson("{\"AddedLater\":[1]}", Placed.class)).isNull();
  }

  @Test
  void aUnitVariantMayGainFields() {
    assertThat(NEW.fromJson("{\"Ping\":{\"ttl\":1}}", Message.class)).isEqualTo(new Ping());
  }

  static Stream<Arguments> misfits() {
    record Team(List<Person> people, Pair pair) {}
    record BadDefault(@JsonProperty(defaultValue = "many") int number) {}
    return Stream.of(
        arguments("{'age':1}", Person.class, ": field \"first_name\" of Person is missing or null"),
        arguments("{'first_name':null,'age':1}", Person.class, "\"first_name\""),
        arguments("{'first_name':'a'}", Person.class, "\"age\""),
        arguments("{'first_name':'a','age':null}", Person.class, "\"age\""),
        arguments("{'first_name':'a','age':1,'age':2}", Person.class, "occurs twice"),
        arguments(
            "{'people':[{'age':1.5}]}", Team.class, "at people[0].age: expected an int, found 1.5"),
        arguments("{'pair':'Ping'}", Team.class, "at pair: expected the variant Pair"),
        arguments("{'RESTResponse':{}}", Response.class, "\"code\""),
        arguments("{'number':-1}", Positive.class, "below zero"),
        arguments("{}", BadDefault.class, "defaultValue of field \"number\""),
        arguments("{'Gone':{}}", Message.class, "unknown variant \"Gone\""),
        arguments("'Gone'", Order.class, "unknown variant \"Gone\""),
        arguments("'Placed'", Message.class, "has no body"),
        arguments("{'Placed':null}", Message.class, "body is null"),
        arguments("{'Ping':1}", Message.class, "expected no value"),
        arguments("{'Stop':1}", Message.class, "takes no body"),
        arguments("{'Text':null}", Message.class, "\"text\""),
        arguments("{'Pair':[1]}", Message.class, "\"text\""),
        arguments("{'Pair':[1,2]}", Message.class, "at Pair[1]: expected text"),
        arguments("{'Pair':[1,'a',2]}", Message.class, "expected 2 elements"),
        arguments("{'Text':'a','Ping':null}", Message.class, "several keys"),
        arguments("{'Text':'a','Ping':null}", Placed.class, "several keys"),
        arguments("{'order_id':1}", Placed.class, "expected the variant Placed"),
        arguments("'Hello there'", Placed.class, "expected the variant Placed"),
        arguments("{}", Placed.class, "expected a variant"),
        arguments("7", Placed.class, "expected a variant"),
        arguments("'Same'", Clash.class, "two variants named Same"),
        arguments("1.0", long.class, "expected a long"),
        arguments("'1'", Integer.class, "expected an int"),
        arguments("2147483648", int.class, "found 2147483648"),
        arguments("9223372036854775808", long.class, "found 9223372036854775808"),
        arguments("200", byte.class, "expected a byte"),
        arguments("[40000]", short[].class, "expected a short"),
        arguments("[null]", int[].class, "expected an int"),
        arguments("[256]", byte[].class, "0 to 255"),
        arguments("'AQI='", byte[].class, "expected bytes"),
        arguments("1", String.class, "expected text"),
        arguments("[1]", String[].class, "expected text"),
        arguments("true", String.class, "expected text"),
        arguments("1", boolean.class, "expected true or false"),
        arguments("1e39", float.class, "expected a float"),
        arguments("16777217", float.class, "expected a float"),
        arguments("9007199254740993", double.class, "expected a double"),
        arguments("1e999", JsonNode.class, "does not fit a double"),
        arguments("'1e999999999'", BigDecimal.class, "expected a decimal"),
        arguments("1700000000", Instant.class, "RFC 3339"),
        arguments("{'secs':1,'nanos':-1}", Duration.class, "nanos"),
        arguments("0", Colour.class, "Colour"),
        arguments("'Blue'", Colour.class, "Blue"),
        arguments(" ", JsonNode.class, "empty"),
        arguments("{'a':", JsonNode.class, "line 1"),
        arguments("1 2", JsonNode.class, "more text"));
  }

  @ParameterizedTest
  @MethodSource("misfits")
  void whatDoesNotFitIsAnErrorThatSaysWhy(String json, Class<?> type, String cause) {
    assertThatThrownBy(() -> NEW.fromJson(json.replace('\'', '"'), type))
        .isInstanceOf(MessageFormatException.class)
        .hasMessageContaining(cause)
        .satisfies(Samples::assertPlainWords);
  }

  @Test
  void optionalNullableAndDefaultedFieldsMayBeMissingOrNull() {
    var expected =
        new Lenient(
            null,
            Optional.empty(),
            OptionalInt.empty(),
            null,
            "text/plain",
            List.of(),
            200,
            Colour.Red);
    assertThat(NEW.fromJson("{}", Lenient.class)).isEqualTo(expected);
    assertThat(NEW.fromJson("{\"code\":null,\"words\":null}", Lenient.class)).isEqualTo(expected);
    assertThat(NEW.decode(NEW.encode(expected), Lenient.class)).isEqualTo(expected);
  }

  @Test
  void jacksonAnnotationsShapeARecord() {
    assertThat(NEW.toJson(new Annotated(1, "a", 5, "b", null, 2)))
        .isEqualTo("{\"first\":1,\"ID\":\"a\",\"last\":2}");
    assertThat(
            NEW.fromJson("{\"first\":1,\"key\":\"a\",\"local\":\"b\",\"last\":2}", Annotated.class))
        .isEqualTo(new Annotated(1, "a", 0, null, null, 2));
  }

  @Test
  void aTupleLeavesOutIgnoredComponentsAndMayEndEarly() {
    @Variant(shape = Shape.TUPLE)
    record Row(@JsonProperty("z") int a, @JsonIgnore int cached, int b, @Nullable String c) {}
    assertThat(NEW.toJson(new Row(1, 9, 2, "c"))).isEqualTo("{\"Row\":[1,2,\"c\"]}");
    assertThat(NEW.fromJson("{\"Row\":[1,2]}", Row.class)).isEqualTo(new Row(1, 0, 2, null));
  }

  @Test
  void aFinalClassCanBeAVariant() {
    Response response = NEW.fromJson("{\"RESTResponse\":{\"code\":200}}", Response.class);
    assertThat(NEW.toJson(response))
        .isEqualTo("{\"RESTResponse\":{\"code\":200,\"content_type\":null}}");
  }

  @Test
  void genericAndNestedUnionsKeepTheirTypes() {
    record Results(Map<Id, Outcome<Person>> byId, Set<Outcome<Id>> others) {}
    var results =
        new Results(
            Map.of(new Id("a"), new Ok<>(new Person("Ada", 36))),
            Set.of(new Wrapped<>(new Ping()), new Wrapped<>(null), new Ok<>(new Id("b"))));
    assertThat(NEW.decode(NEW.encode(results), Results.class)).isEqualTo(results);
  }

  @Test
  void commonValueTypesSurviveBothForms() {
    record Values(
        UUID id,
        URI uri,
        LocalDate day,
        OffsetDateTime at,
        BigDecimal price,
        Duration delay,
        double odd) {}
    var values =
        new Values(
            new UUID(1, 2),
            URI.create("a:b"),
            LocalDate.of(2024, 1, 2),
            OffsetDateTime.parse("2024-01-02T03:04:05+02:00"),
            new BigDecimal("0.10"),
            Duration.ofMillis(-1),
            Double.NaN);
    assertThat(NEW.decode(NEW.encode(values), Values.class)).isEqualTo(values);
    assertThat(NEW.fromJson(NEW.toJson(values), Values.class)).isEqualTo(values);
  }

  static Stream<Arguments> unencodable() {
    record Holder(Object value) {}
    @Variant(shape = Shape.NEWTYPE)
    record TooMany(int a, int b) {}
    List<Object> loop = new ArrayList<>();
    loop.add(new Holder(loop));
    var reference = new AtomicReference<Object>();
    reference.set(reference);
    return Stream.of(
        arguments("contains itself", new Box(loop)),
        arguments("contains itself", new Box(reference)),
        arguments("java.lang.Object", new Box(new Object())),
        arguments("at value: java.lang.Thread has no wire form", new Box(new Holder(new Thread()))),
        arguments("no value today", new Box(new Broken(1))),
        arguments("surrogate", new Box("a\ud800")),
        arguments("a map key is null", new Box(Collections.singletonMap(null, 1))),
        arguments("too many components", new Box(new TooMany(1, 2))));
  }

  /** Keeps JUnit from printing a value that contains itself. */
  static final class Box {
    final Object value;

    Box(Object value) {
      this.value = value;
    }
  }

  @ParameterizedTest
  @MethodSource("unencodable")
  void whatCannotBeEncodedIsAnErrorThatSaysWhy(String cause, Box box) {
    assertThatThrownBy(() -> NEW.encode(box.value))
        .isInstanceOf(MessageFormatException.class)
        .hasMessageContaining(cause)
        .satisfies(Samples::assertPlainWords);
  }
}
