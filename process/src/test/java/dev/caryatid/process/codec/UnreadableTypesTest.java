package dev.caryatid.process.codec;

import static dev.caryatid.process.codec.Samples.NEW;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import com.fasterxml.jackson.annotation.JsonIgnore;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonSubTypes;
import com.fasterxml.jackson.annotation.JsonTypeInfo;
import dev.caryatid.process.Caryatid;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.spi.JacksonModuleProvider;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.TypeRef;
import java.lang.reflect.Type;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.slf4j.LoggerFactory;
import tools.jackson.core.JsonParser;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.JacksonModule;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.ValueDeserializer;
import tools.jackson.databind.module.SimpleModule;
import tools.jackson.databind.node.ObjectNode;

class UnreadableTypesTest {
  interface Money {
    long cents();
  }

  record Cents(long cents) implements Money {}

  record Bill(List<Money> amounts) {}

  record Link(Optional<URL> url) {}

  record Job(Map<String, Thread> workers) {}

  @SuppressWarnings("UnusedTypeParameter") // The case under test.
  record Label<T>(String text) {}

  record Fine(
      Label<Thread> label, @JsonIgnore Thread local, Samples.Message message, JsonNode tree) {}

  @SuppressWarnings("ClassCanBeStatic") // The fault under test.
  public class Inner {
    public int value;
  }

  public static class Made {
    private final int value;

    Made(StringBuilder source) {
      value = source.length();
    }

    public int getValue() {
      return value;
    }
  }

  public static class Bean {
    public int number;
    public char[] letters;
    public Samples.Colour colour;
  }

  enum Size {
    SMALL
  }

  @JsonTypeInfo(use = JsonTypeInfo.Id.NAME)
  @JsonSubTypes(@JsonSubTypes.Type(Dog.class))
  interface Pet {}

  record Dog(int a) implements Pet {}

  sealed interface Speed {}

  record Knots(long value) implements Speed {}

  record Twice(@JsonProperty("a") int one, @JsonProperty("a") int two) {}

  private static JacksonModule money() {
    return new SimpleModule()
        .addSerializer(Money.class, SerdeMapper.writer((m, out) -> out.writeNumber(m.cents())))
        .addDeserializer(
            Money.class,
            new ValueDeserializer<Money>() {
              @Override
              public Money deserialize(JsonParser in, DeserializationContext context) {
                return new Cents(in.getLongValue());
              }
            });
  }

  public static final class Provider implements JacksonModuleProvider {
    @Override
    public JacksonModule module() {
      return money();
    }
  }

  @Test
  void aProblemNamesTheFieldAndTheRemedy() {
    Map.of(
            Bill.class, "at amounts: .*Money is abstract; make it sealed.*",
            Link.class, "at url: java.net.URL is never read .*; use a String",
            Job.class, "at workers: java.lang.Thread has no wire form; use .*",
            Inner.class, ".*Inner is an inner class; make it static",
            Made.class, ".*Made has no constructor that takes its fields \\[value]; add .*")
        .forEach(
            (type, problem) -> assertThat(NEW.whyUnreadable(type).orElse("")).matches(problem));
  }

  @Test
  void readableTypesHaveNoProblem() {
    for (Class<?> type :
        List.of(
            List.class,
            Map.class,
            Object.class,
            byte[].class,
            Void.class,
            Fine.class,
            Bean.class,
            Pet.class,
            dev.caryatid.sdk.rest.RestRequest.class)) {
      assertThat(NEW.whyUnreadable(type)).isEmpty();
    }
  }

  @Test
  void aModuleIsWarnedOnceOfEachType() {
    var log = new ListAppender<ILoggingEvent>();
    log.start();
    var root = (Logger) LoggerFactory.getLogger(Logger.ROOT_LOGGER_NAME);
    root.addAppender(log);
    try (Caryatid process = Caryatid.builder().jacksonModule(money()).build().start()) {
      process.bus().subscribe("a", Link.class, (topic, link) -> {});
      process.bus().inbox("b", Link.class);
      process.bus().handle("c", new TypeRef<List<Job>>() {}, (topic, jobs) -> "");
      process.bus().handle("d", Bill.class, (topic, bill) -> bill.amounts().getFirst().cents());
      assertThat(process.bus().request("d", Map.of("amounts", List.of(5)), Long.class))
          .isEqualTo(5);
    } finally {
      root.detachAppender(log);
    }
    assertThat(log.list.stream().map(ILoggingEvent::getFormattedMessage))
        .filteredOn(line -> line.contains("cannot be read from a wire"))
        .satisfiesExactly(
            line -> assertThat(line).contains("module main", "Link on a", "at url"),
            line -> assertThat(line).contains("at workers"));
  }

  @Test
  void aModuleCountsOnlyIfAProviderOffersIt(@TempDir Path folder) throws Exception {
    Path services = Files.createDirectories(folder.resolve("META-INF/services"));
    Files.writeString(services.resolve(JacksonModule.class.getName()), "no.such.Module");
    Files.writeString(
        services.resolve(JacksonModuleProvider.class.getName()), Provider.class.getName());
    URL[] path = {folder.toUri().toURL()};
    try (var loader = new URLClassLoader(path, getClass().getClassLoader());
        Caryatid process = Caryatid.builder().classLoader(loader).build().start()) {
      process.bus().handle("a", Long.class, (topic, cents) -> cents + 1);
      assertThat(process.bus().request("a", new Cents(5), Money.class)).isEqualTo(new Cents(6));
    }
    assertThat(NEW.toJson(new Cents(5))).isEqualTo("{\"cents\":5}");
  }

  @Test
  void aModuleDecidesTheWholeFormOfASealedInterface() {
    var module =
        new SimpleModule()
            .addSerializer(Knots.class, SerdeMapper.writer((k, out) -> out.writeNumber(k.value())))
            .addDeserializer(
                Speed.class,
                new ValueDeserializer<Speed>() {
                  @Override
                  public Speed deserialize(JsonParser in, DeserializationContext context) {
                    return new Knots(in.getLongValue());
                  }
                });
    var codec = new Codec(Dialect.V0_12, 99, List.of(module));
    assertThat(codec.toJson(new Knots(5))).isEqualTo("5");
    assertThat(codec.fromJson("5", Speed.class)).isEqualTo(new Knots(5));
  }

  @Test
  void noValueReadAsAnyTypeGivesAnErrorInJacksonsWords() {
    List<Type> types =
        new ArrayList<>(
            List.of(
                Bill.class,
                Link.class,
                Job.class,
                Inner.class,
                Made.class,
                Bean.class,
                Size.class,
                Pet.class,
                Twice.class,
                Cents.class,
                Money.class,
                UUID.class,
                LocalDate.class,
                Duration.class,
                java.net.URI.class,
                java.util.Date.class,
                java.time.ZoneId.class,
                java.util.OptionalInt.class,
                Number.class,
                List.class,
                Map.class,
                String[].class,
                char[].class,
                Runnable.class,
                ObjectNode.class,
                Samples.Message.class,
                KeysAndTuplesTest.Stake.class,
                KeysAndTuplesTest.Code.class));
    types.add(new TypeRef<Map<Integer, Size>>() {}.type());
    types.add(new TypeRef<Map<Size, Money>>() {}.type());
    types.add(new TypeRef<Map<Thread, Integer>>() {}.type());
    types.add(new TypeRef<Map<Cents, Integer>>() {}.type());
    types.add(new TypeRef<Map.Entry<String, Integer>>() {}.type());
    String values =
        "null true 1 1.5 '' 'x' [] [1] [[1],2,3] {} {'a':1} {'1':'x'} {'SMALL':{}} {'number':null}"
            + " {'value':1} {'amounts':[{}]} {'workers':{'a':{}}} {'@type':'Cat'} {'colour':[1]}"
            + " {'letters':1} {'{':1} {'a':1,'a':1} {'a':1,} NaN {a:1} [1 '\\x' /* +1 01 ]";
    int errors = 0;
    for (Type type : types) {
      for (String value : values.replace('\'', '"').split(" ", -1)) {
        Throwable error = catchThrowable(() -> NEW.decodeAs(JsonText.toCbor(value, 99), type));
        if (error != null) {
          errors++;
          assertThat(error).isInstanceOf(MessageFormatException.class);
          Samples.assertPlainWords(
              new Exception(error.getMessage().replace(ObjectNode.class.getName(), "")));
        }
      }
    }
    assertThat(errors).isGreaterThan(800);
  }
}
