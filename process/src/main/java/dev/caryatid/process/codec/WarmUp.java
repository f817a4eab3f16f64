package dev.caryatid.process.codec;

import dev.caryatid.process.spi.Dialect;
import dev.caryatid.sdk.Variant;
import dev.caryatid.sdk.rest.RestRequest;
import dev.caryatid.sdk.rest.RestResponse;
import java.lang.reflect.Field;
import java.lang.reflect.GenericArrayType;
import java.lang.reflect.Modifier;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.lang.reflect.WildcardType;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Does ahead of time the class loading and introspection that a first message would cause. */
final class WarmUp {
  private static final Logger LOG = LoggerFactory.getLogger(WarmUp.class);

  /**
   * The samples must not depend on {@code max-message-size}, which can be smaller than they are.
   */
  private static final int MAX_SAMPLE_SIZE = 1 << 16;

  /** Bounds the time one call takes. Further types are prepared by their first message. */
  private static final int MAX_TYPES = 1000;

  private final Binding binding;

  private final ClassValue<Boolean> prepared =
      new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
          prepareReachable(type);
          return true;
        }
      };

  private enum Level {
    LOW
  }

  private sealed interface Event {}

  private record Started() implements Event {}

  @Variant(shape = Variant.Shape.NEWTYPE)
  private record Named(String name) implements Event {}

  @SuppressWarnings("ArrayRecordComponent") // Samples are never compared.
  private record Measured(
      int count,
      long time,
      double value,
      boolean valid,
      byte[] raw,
      Level level,
      Optional<String> note,
      List<Event> events,
      Map<String, Long> totals)
      implements Event {}

  WarmUp(Binding binding) {
    this.binding = binding;
  }

  void prepare(Type type) {
    if (type instanceof Class<?> plain) {
      prepared.get(plain);
    } else {
      prepareReachable(type);
    }
  }

  static void convertSamples(Dialect dialect) {
    var codec = new Codec(dialect, MAX_SAMPLE_SIZE);
    List<Map.Entry<String, String>> headers = List.of(Map.entry("accept", "*/*"));
    byte[] binary = {-1};
    List<Event> events = List.of(new Started(), new Named("a"));
    List<Object> samples =
        List.of(
            RestRequest.of("GET", "/a/b?c=1&c=2"),
            RestRequest.of("POST", "/", headers, binary),
            RestResponse.text(200, "a"),
            RestResponse.of(200, binary, "image/png").withHeader("etag", "a"),
            "a",
            1L,
            new Measured(
                1, 1, 0.1, true, binary, Level.LOW, Optional.of("a"), events, Map.of("a", 1L)));
    for (Object sample : samples) {
      byte[] cbor = codec.encode(sample);
      Class<?> type = sample instanceof Event ? Event.class : sample.getClass();
      codec.decode(cbor, type);
      codec.decode(cbor, Object.class);
    }
    codec.fromJson(codec.toJson(events), Object.class);
  }

  /** Jackson leaves a union's members, and the writers of most fields, until it meets a value. */
  private void prepareReachable(Type root) {
    Set<Type> seen = new HashSet<>(Set.of(root));
    Deque<Type> pending = new ArrayDeque<>(seen);
    for (int count = 0; count < MAX_TYPES && !pending.isEmpty(); count++) {
      Type type = pending.remove();
      attempt(type, () -> parts(type).stream().filter(seen::add).forEach(pending::add));
      if (type instanceof Class || type.equals(root)) {
        attempt(type, () -> binding.prepareWriter(type));
        attempt(type, () -> binding.prepareReader(type));
      }
    }
  }

  private static List<Type> parts(Type type) {
    List<Type> parts = new ArrayList<>();
    switch (type) {
      case ParameterizedType generic -> {
        parts.add(generic.getRawType());
        parts.addAll(List.of(generic.getActualTypeArguments()));
      }
      case GenericArrayType array -> parts.add(array.getGenericComponentType());
      case WildcardType wildcard -> parts.addAll(List.of(wildcard.getUpperBounds()));
      case Class<?> array when array.isArray() -> parts.add(array.getComponentType());
      case Class<?> union when Variants.isUnion(union) -> parts.addAll(Variants.permitted(union));
      // Only a record's fields are known to be its wire form.
      case Class<?> record when record.isRecord() -> {
        for (Field field : record.getDeclaredFields()) {
          if (!Modifier.isStatic(field.getModifiers())) {
            parts.add(field.getGenericType());
          }
        }
      }
      default -> {}
    }
    return parts;
  }

  private static void attempt(Type type, Runnable step) {
    try {
      step.run();
    } catch (RuntimeException | Error e) {
      // A static initialiser can throw any Error. A message of the type will report the failure.
      LOG.debug("cannot prepare the codec for {}", type.getTypeName(), e);
    }
  }
}
