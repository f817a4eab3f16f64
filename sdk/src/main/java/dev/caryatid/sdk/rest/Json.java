package dev.caryatid.sdk.rest;

import dev.caryatid.sdk.text.JsonBinding;
import java.util.ServiceLoader;
import org.jspecify.annotations.Nullable;

/** Finds the JSON binding when it is first needed. */
final class Json {
  private static volatile @Nullable JsonBinding found;

  private Json() {}

  static JsonBinding binding() {
    JsonBinding binding = found;
    if (binding == null) {
      binding =
          ServiceLoader.load(JsonBinding.class, Json.class.getClassLoader())
              .findFirst()
              .orElseThrow(
                  () -> new IllegalStateException("JSON needs caryatid-process on the class path"));
      found = binding;
    }
    return binding;
  }

  @SuppressWarnings("unchecked") // Class.cast would refuse the box of a primitive.
  static <T> T parameter(String text, Class<T> type, String subject) {
    return (T) (type == String.class ? text : binding().readParameter(text, type, subject));
  }
}
