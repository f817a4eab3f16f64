package dev.caryatid.process.codec;

import dev.caryatid.sdk.MessageFormatException;
import java.lang.annotation.Annotation;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What the Kotlin compiler records in a class's {@code @Metadata} and Java's reflection lacks.
 * Kotlin's own readers are libraries that an application need not ship, so this reads the few
 * fields it needs. Their numbers are those of the compiler's {@code metadata.proto}.
 *
 * @param parameters those of the primary constructor
 * @param sealedSubclasses which the class file lists only if it targets Java 17 or later
 * @param isObject whether the class has one instance, in its field {@code INSTANCE}
 */
record KotlinClass(List<Argument> parameters, List<Class<?>> sealedSubclasses, boolean isObject) {
  record Argument(String name, boolean nullable, boolean hasDefault) {}

  private static final int FLAGS = 1;
  private static final int CLASS_CONSTRUCTOR = 8;
  private static final int CLASS_SEALED_SUBCLASS = 16;
  private static final int CONSTRUCTOR_PARAMETER = 2;
  private static final int PARAMETER_NAME = 2;
  private static final int PARAMETER_TYPE = 3;
  private static final int TYPE_NULLABLE = 3;

  private static final int SECONDARY_CONSTRUCTOR = 1 << 4;
  private static final int DECLARES_DEFAULT = 1 << 1;
  private static final int KIND_MASK = 7 << 6;
  private static final int KIND_OBJECT = 5 << 6;

  private static final ClassValue<Optional<KotlinClass>> CACHE =
      new ClassValue<>() {
        @Override
        protected Optional<KotlinClass> computeValue(Class<?> type) {
          Annotation metadata = Types.annotation(type, "Metadata");
          if (metadata == null || !metadata.annotationType().getName().equals("kotlin.Metadata")) {
            return Optional.empty();
          }
          try {
            return Optional.ofNullable(read(type, metadata));
          } catch (ReflectiveOperationException | RuntimeException e) {
            throw new MessageFormatException(
                "the Kotlin metadata of %s is damaged; keep it when you shrink or relocate classes"
                    .formatted(type.getName()),
                e);
          }
        }
      };

  static @Nullable KotlinClass of(Class<?> type) {
    return CACHE.get(type).orElse(null);
  }

  private static @Nullable KotlinClass read(Class<?> type, Annotation metadata)
      throws ReflectiveOperationException {
    Class<?> annotation = metadata.annotationType();
    String data = String.join("", (String[]) annotation.getMethod("d1").invoke(metadata));
    String[] names = (String[]) annotation.getMethod("d2").invoke(metadata);
    if (!annotation.getMethod("k").invoke(metadata).equals(1) || !data.startsWith("\0")) {
      return null;
    }
    ByteBuffer in = ByteBuffer.wrap(data.substring(1).getBytes(StandardCharsets.ISO_8859_1));
    take(in, varint(in)); // How to transform names, which those read here do not need.

    List<Argument> parameters = new ArrayList<>();
    for (ByteBuffer constructor : all(in, CLASS_CONSTRUCTOR)) {
      if ((number(constructor, FLAGS) & SECONDARY_CONSTRUCTOR) == 0) {
        for (ByteBuffer parameter : all(constructor, CONSTRUCTOR_PARAMETER)) {
          parameters.add(
              new Argument(
                  names[number(parameter, PARAMETER_NAME)],
                  all(parameter, PARAMETER_TYPE).stream()
                      .anyMatch(declared -> number(declared, TYPE_NULLABLE) != 0),
                  (number(parameter, FLAGS) & DECLARES_DEFAULT) != 0));
        }
      }
    }
    List<Class<?>> subclasses = new ArrayList<>();
    for (ByteBuffer packed : all(in, CLASS_SEALED_SUBCLASS)) {
      while (packed.hasRemaining()) {
        String descriptor = names[varint(packed)];
        String name = descriptor.substring(1, descriptor.length() - 1).replace('/', '.');
        subclasses.add(Class.forName(name, false, type.getClassLoader()));
      }
    }
    return new KotlinClass(parameters, subclasses, (number(in, FLAGS) & KIND_MASK) == KIND_OBJECT);
  }

  private static int number(ByteBuffer message, int field) {
    List<ByteBuffer> values = all(message, field);
    return values.isEmpty() ? 0 : varint(values.getLast());
  }

  /** Returns the bytes of each value that a protobuf message has for a field. */
  private static List<ByteBuffer> all(ByteBuffer message, int field) {
    List<ByteBuffer> values = new ArrayList<>();
    for (ByteBuffer in = message.duplicate(); in.hasRemaining(); ) {
      int key = varint(in);
      int length =
          switch (key & 7) {
            case 0 -> {
              ByteBuffer ahead = in.slice();
              varint(ahead);
              yield ahead.position();
            }
            case 1 -> Long.BYTES;
            case 2 -> varint(in);
            default -> Integer.BYTES;
          };
      ByteBuffer value = take(in, length);
      if (key >>> 3 == field) {
        values.add(value);
      }
    }
    return values;
  }

  private static ByteBuffer take(ByteBuffer in, int length) {
    ByteBuffer part = in.slice(in.position(), length);
    in.position(in.position() + length);
    return part;
  }

  private static int varint(ByteBuffer in) {
    long value = 0;
    for (int shift = 0; ; shift += 7) {
      byte next = in.get();
      value |= (next & 0x7fL) << shift;
      if (next >= 0) {
        return (int) value;
      }
    }
  }
}
