package dev.caryatid.process.codec;

import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.MessageFormatException;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonGenerator;
import tools.jackson.core.JsonParser;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.JavaType;
import tools.jackson.databind.KeyDeserializer;
import tools.jackson.databind.SerializationContext;
import tools.jackson.databind.ValueSerializer;
import tools.jackson.databind.deser.DeserializationContextExt;
import tools.jackson.databind.node.StringNode;
import tools.jackson.databind.util.ClassUtil;

/**
 * Map keys that are whole values, as serde has them. Jackson knows a key only as text, so such a
 * key is written past it by {@link CborGenerator}, and reaches it as JSON from {@link PlainCbor}.
 */
final class MapKeys {
  private static final ClassValue<Optional<Executable>> FROM_TEXT =
      new ClassValue<>() {
        @Override
        protected Optional<Executable> computeValue(Class<?> type) {
          Optional<Executable> found =
              Types.members(type)
                  .filter(Executable.class::isInstance)
                  .map(Executable.class::cast)
                  .filter(MapKeys::takesText)
                  .max(Comparator.comparing(factory -> Types.has(factory, "JsonCreator")));
          found.ifPresent(factory -> ClassUtil.checkAndFixAccess(factory, true));
          return found;
        }
      };

  private static final ClassValue<Boolean> WHOLE =
      new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
          return hasNoTextForm(type);
        }
      };

  /** The keys of one map so far. The parser keeps it with its place in that map. */
  private record Seen(Set<Object> keys) {}

  private MapKeys() {}

  /** Replaces Jackson's last resort, which is a key's {@code toString()}. */
  @SuppressWarnings("unchecked") // Jackson passes only keys of the type that the writer is for.
  static ValueSerializer<?> writer(JavaType type, ValueSerializer<?> standard) {
    boolean whole = isWhole(type.getRawClass());
    if (!standard.getClass().getName().startsWith("tools.jackson.databind.ser.jdk.")
        || !(whole || (type.isAbstract() && !type.isEnumType()))) {
      return standard;
    }
    return new ValueSerializer<Object>() {
      @Override
      public void serialize(Object key, JsonGenerator out, SerializationContext context) {
        if (key instanceof Optional<?> optional && optional.filter("null"::equals).isPresent()) {
          throw ambiguousNull();
        }
        if (!(whole || isWhole(key.getClass())) || survivesAsText(key, type.getRawClass())) {
          ((ValueSerializer<Object>) standard).serialize(key, out, context);
        } else if (out instanceof CborGenerator cbor) {
          context.writeValue(cbor.startKey(), key);
        } else {
          throw new MessageFormatException(
              key.getClass().getTypeName() + " cannot be a map key here; use text or an integer");
        }
      }
    };
  }

  private static MessageFormatException ambiguousNull() {
    return new MessageFormatException(
        "the map key \"null\" cannot be told from an empty Optional; use String keys");
  }

  /** Returns a reader for a type that Jackson has none for, or else null. */
  static @Nullable KeyDeserializer reader(JavaType type) {
    Class<?> raw = type.getRawClass();
    return isWhole(raw) && (Types.isJdk(raw) || FROM_TEXT.get(raw).isEmpty())
        ? new Reader(type, null)
        : null;
  }

  /** Adds to one of Jackson's readers, which take only text. */
  static KeyDeserializer extend(JavaType type, KeyDeserializer standard) {
    return Types.isJacksons(standard.getClass()) && !type.isJavaLangObject()
        ? new Reader(type, standard)
        : standard;
  }

  private static boolean isWhole(Class<?> type) {
    return WHOLE.get(type);
  }

  private static boolean hasNoTextForm(Class<?> type) {
    return type.isArray()
        || Stream.of(Collection.class, Map.class, Map.Entry.class, Optional.class)
            .anyMatch(container -> container.isAssignableFrom(type))
        || (Types.isJdk(type)
            ? !Modifier.isAbstract(type.getModifiers()) && Readability.ownProblem(type) != null
            : !Enum.class.isAssignableFrom(type));
  }

  private static boolean takesText(Executable factory) {
    return Arrays.equals(factory.getParameterTypes(), new Class<?>[] {String.class})
        && (factory instanceof Constructor
            || (Modifier.isStatic(factory.getModifiers())
                && (Set.of("valueOf", "fromString").contains(factory.getName())
                    || Types.has(factory, "JsonCreator"))));
  }

  /** A class that is made from its own {@code toString()} has that text as its key. */
  private static boolean survivesAsText(Object key, Class<?> declared) {
    if (declared.isRecord() || Types.isJdk(declared) || FROM_TEXT.get(declared).isEmpty()) {
      return false;
    }
    Executable factory = FROM_TEXT.get(declared).orElseThrow();
    String text = key.toString();
    try {
      Object copy =
          factory instanceof Method method
              ? method.invoke(null, text)
              : ((Constructor<?>) factory).newInstance(text);
      return key.equals(copy)
          || (key.getClass().getMethod("equals", Object.class).getDeclaringClass() == Object.class
              && text.equals(String.valueOf(copy)));
    } catch (ReflectiveOperationException notItsText) {
      return false;
    }
  }

  private static final class Reader extends KeyDeserializer {
    private final JavaType type;
    private final @Nullable KeyDeserializer standard;
    private final boolean whole;

    Reader(JavaType type, @Nullable KeyDeserializer standard) {
      this.type = type;
      this.standard = standard;
      this.whole = isWhole(type.getRawClass());
    }

    @Override
    public Object deserializeKey(String name, DeserializationContext context) {
      JsonParser in = context.getParser();
      boolean container = name.startsWith("{") || name.startsWith("[");
      Object key;
      boolean wasNotText = in instanceof PlainCbor.Parser plain && plain.wasNotText(name);
      if (name.equals("null") && type.hasRawClass(Optional.class)) {
        if (!wasNotText && isText(name, context)) {
          throw ambiguousNull();
        }
        key = Optional.empty();
      } else if (container && wasNotText) {
        key = read(name, true, context);
      } else if (container && whole) {
        key = either(() -> read(name, true, context), () -> fromText(name, context));
      } else if (standard == null) {
        key = either(() -> fromText(name, context), () -> read(name, true, context));
      } else {
        key = fromText(name, context);
      }
      if (whole && in.currentValue() == null) {
        in.assignCurrentValue(new Seen(new HashSet<>()));
      }
      if (whole && in.currentValue() instanceof Seen seen && !seen.keys().add(key)) {
        throw new MessageFormatException(
            "two map keys are equal as a %s, which lacks a field that tells them apart"
                .formatted(type.getRawClass().getSimpleName()));
      }
      return key;
    }

    private boolean isText(String name, DeserializationContext context) {
      try {
        fromText(name, context);
        return true;
      } catch (MessageFormatException | JacksonException notText) {
        return false;
      }
    }

    private Object fromText(String name, DeserializationContext context) {
      return standard == null ? read(name, false, context) : standard.deserializeKey(name, context);
    }

    private static Object either(Supplier<Object> first, Supplier<Object> second) {
      try {
        return first.get();
      } catch (MessageFormatException failure) {
        try {
          return second.get();
        } catch (MessageFormatException | JacksonException alsoFailed) {
          throw failure;
        }
      }
    }

    private Object read(String name, boolean isJson, DeserializationContext context) {
      JsonParser outer = context.getParser();
      try (JsonParser in =
          isJson
              ? Binding.parser(JsonText.keyToCbor(name), true)
              : context.treeAsTokens(StringNode.valueOf(name))) {
        in.nextToken();
        Object key = ((DeserializationContextExt) context).assignParser(in).readValue(in, type);
        if (key == null) {
          throw new MessageFormatException("it is null or an empty array");
        }
        return key;
      } catch (MessageFormatException | JacksonException e) {
        throw new MessageFormatException(
            "in the map key " + Topics.quote(name) + ": " + Failures.describe(e), e);
      } finally {
        ((DeserializationContextExt) context).assignParser(outer);
      }
    }
  }
}
