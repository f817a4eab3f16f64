package dev.caryatid.process.codec;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import dev.caryatid.process.spi.JacksonModuleProvider;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.RejectedException;
import dev.caryatid.sdk.text.JsonBinding;
import java.lang.invoke.MethodType;
import java.lang.reflect.Type;
import java.math.BigDecimal;
import java.time.DateTimeException;
import java.time.Duration;
import java.util.Base64;
import java.util.List;
import java.util.Objects;
import java.util.ServiceLoader;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.core.StreamReadConstraints;
import tools.jackson.core.TokenStreamFactory;
import tools.jackson.core.exc.StreamConstraintsException;
import tools.jackson.core.exc.StreamReadException;
import tools.jackson.core.json.JsonFactory;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.JacksonModule;
import tools.jackson.databind.ValueDeserializer;
import tools.jackson.databind.cfg.DateTimeFeature;
import tools.jackson.databind.exc.InvalidDefinitionException;
import tools.jackson.databind.exc.ValueInstantiationException;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.module.SimpleModule;

/**
 * JSON as a browser's author expects it: Java's names, decimals as numbers, ISO durations and
 * Base64. Which types can be read, and which fields are required, is as for messages.
 */
public final class BrowserJson implements JsonBinding {
  /**
   * A token costs up to about 100 bytes once read, so one body takes at most a quarter of the heap.
   */
  private static final long MAX_TOKENS = Runtime.getRuntime().maxMemory() / 400;

  private static final Pattern NUMBER =
      Pattern.compile("\\+?(-?)0*([0-9]+(?:\\.[0-9]+)?(?:[eE][+-]?[0-9]+)?)");

  private record Mapper(@Nullable ClassLoader loader, JsonMapper json) {}

  private static final class Standard {
    static final JsonMapper MAPPER = create(List.of());
  }

  private volatile @Nullable Mapper latest;

  /** Called by the SDK's service loader. */
  public BrowserJson() {}

  /** A module's threads have the loader that knows its Jackson modules. */
  private JsonMapper mapper() {
    ClassLoader loader = Thread.currentThread().getContextClassLoader();
    Mapper known = latest;
    if (known == null || !Objects.equals(known.loader, loader)) {
      List<JacksonModule> modules =
          ServiceLoader.load(JacksonModuleProvider.class, loader).stream()
              .map(found -> found.get().module())
              .toList();
      known = new Mapper(loader, modules.isEmpty() ? Standard.MAPPER : create(modules));
      latest = known;
    }
    return known.json;
  }

  private static JsonMapper create(List<JacksonModule> users) {
    var limits =
        StreamReadConstraints.builder()
            .maxStringLength(Integer.MAX_VALUE)
            .maxNestingDepth(CborCheck.MAX_DEPTH)
            .maxTokenCount(MAX_TOKENS);
    JsonFactory factory =
        JsonFactory.builder()
            .recyclerPool(Buffers.POOL)
            .disable(TokenStreamFactory.Feature.CANONICALIZE_PROPERTY_NAMES)
            .streamReadConstraints(limits.build())
            .build();
    var forms = new SimpleModule("browser");
    forms.addSerializer(
        BigDecimal.class, SerdeMapper.writer((value, out) -> out.writeNumber(value)));
    forms.addSerializer(
        Duration.class, SerdeMapper.writer((value, out) -> out.writeString(value.toString())));
    forms.addDeserializer(
        Duration.class, fromText("an ISO duration such as PT90S", Duration::parse));
    forms.addDeserializer(byte[].class, fromText("Base64", Base64.getDecoder()::decode));
    JsonSetter.Value noNulls = JsonSetter.Value.forContentNulls(Nulls.FAIL);
    return SerdeMapper.withRules(
            JsonMapper.builder(factory), Stream.concat(Stream.of(forms), users.stream()).toList())
        .withConfigOverride(List.class, list -> list.setNullHandling(noNulls))
        .withConfigOverride(Set.class, set -> set.setNullHandling(noNulls))
        .disable(DateTimeFeature.WRITE_DATES_WITH_ZONE_ID)
        .build();
  }

  private static <T> ValueDeserializer<T> fromText(String expected, Function<String, T> parse) {
    return new ValueDeserializer<>() {
      @Override
      public T deserialize(JsonParser in, DeserializationContext context) {
        if (!in.hasToken(JsonToken.VALUE_STRING)) {
          throw Scalars.expected(expected, in);
        }
        try {
          return parse.apply(in.getString());
        } catch (IllegalArgumentException | DateTimeException e) {
          throw Scalars.expected(expected, in);
        }
      }
    };
  }

  @Override
  public byte[] write(Object value) {
    try {
      return mapper().writeValueAsBytes(value);
    } catch (RuntimeException | StackOverflowError e) {
      throw Failures.of("cannot write " + value.getClass().getTypeName() + " as JSON", e);
    }
  }

  @Override
  public Object read(String json, Type type, String subject) {
    JsonMapper mapper = mapper();
    try (JsonParser parser = mapper.createParser(json)) {
      if (parser.nextToken() == null) {
        throw invalid(subject + " is empty, where JSON is expected");
      }
      Object value = mapper.readValue(parser, mapper.constructType(type));
      if (value == null) {
        throw invalid(subject + " must not be null");
      }
      if (parser.nextToken() != null) {
        throw invalid(subject + " is not valid JSON: more text follows it");
      }
      return value;
    } catch (JacksonException | MessageFormatException e) {
      throw blame(e, type, subject);
    }
  }

  @Override
  public Object readParameter(String text, Class<?> type, String subject) {
    Class<?> boxed = MethodType.methodType(type).wrap().returnType();
    Matcher number = NUMBER.matcher(text);
    if (Number.class.isAssignableFrom(boxed) && number.matches()) {
      return read(number.replaceFirst("$1$2"), type, subject);
    }
    // A checkbox sends "on".
    if (boxed == Boolean.class && List.of("true", "false", "on").contains(text)) {
      return !text.equals("false");
    }
    return read(mapper().writeValueAsString(text), type, subject);
  }

  /** Returns a rejection if the client is at fault, and a failure if the type or its code is. */
  private BusException blame(RuntimeException thrown, Type type, String subject) {
    Throwable cause = thrown.getCause();
    if (cause instanceof RejectedException own) {
      return own;
    }
    boolean inConstructor = thrown instanceof ValueInstantiationException && cause != null;
    if (thrown instanceof InvalidDefinitionException
        || (mapper().equals(Standard.MAPPER)
            && Readability.problem(type, part -> false).isPresent())
        || (inConstructor
            && !(cause instanceof IllegalArgumentException
                || cause instanceof MessageFormatException))) {
      return Failures.of("cannot read " + subject + " as " + type.getTypeName(), thrown);
    }
    if (thrown instanceof StreamConstraintsException) {
      return invalid(subject + " nests too deeply, or has too many values or too long a number");
    }
    if (thrown instanceof StreamReadException syntax
        && !String.valueOf(syntax.getOriginalMessage()).startsWith("Duplicate")) {
      return invalid(subject + " is not valid JSON: " + JsonText.describe(syntax));
    }
    String where =
        thrown instanceof JacksonException jackson && !jackson.getPath().isEmpty()
            ? Failures.path(jackson.getPath())
            : subject;
    return invalid(
        where
            + ": "
            + (inConstructor ? requireNonNull(cause).getMessage() : Failures.problem(thrown)));
  }

  private static RejectedException invalid(String message) {
    return new RejectedException("invalid", message);
  }
}
