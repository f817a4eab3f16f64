package dev.caryatid.sdk.rest;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Immutable HTTP headers. Most handlers read one or none, so they are kept as a flat list of names
 * and values, and become a map only when somebody asks.
 */
final class Headers {
  static final Headers NONE = new Headers(List.of());

  private final List<String> pairs;

  private Headers(List<String> pairs) {
    this.pairs = pairs;
  }

  static Headers of(Iterable<? extends Map.Entry<String, String>> entries) {
    List<String> pairs = new ArrayList<>();
    for (Map.Entry<String, String> entry : entries) {
      pairs.add(Objects.requireNonNull(entry.getKey()));
      pairs.add(Objects.requireNonNull(entry.getValue()));
    }
    return new Headers(pairs);
  }

  static Headers fromWire(@Nullable Map<String, List<String>> map) {
    if (map == null) {
      return NONE;
    }
    List<String> pairs = new ArrayList<>();
    map.forEach((name, values) -> values.forEach(value -> pairs.addAll(List.of(name, value))));
    return new Headers(pairs);
  }

  Headers with(String name, String value) {
    List<String> more = new ArrayList<>(pairs);
    more.add(name);
    more.add(value);
    return new Headers(more);
  }

  Headers without(String name) {
    List<String> kept = new ArrayList<>();
    for (int i = 0; i < pairs.size(); i += 2) {
      if (!pairs.get(i).equalsIgnoreCase(name)) {
        kept.addAll(pairs.subList(i, i + 2));
      }
    }
    return new Headers(kept);
  }

  @Nullable String first(String name) {
    for (int i = 0; i < pairs.size(); i += 2) {
      if (pairs.get(i).equalsIgnoreCase(name)) {
        return pairs.get(i + 1);
      }
    }
    return null;
  }

  Map<String, List<String>> toMap() {
    if (pairs.isEmpty()) {
      return Map.of();
    }
    Map<String, List<String>> map = new LinkedHashMap<>();
    for (int i = 0; i < pairs.size(); i += 2) {
      map.computeIfAbsent(pairs.get(i).toLowerCase(Locale.ROOT), unused -> new ArrayList<>(1))
          .add(pairs.get(i + 1));
    }
    map.replaceAll((name, values) -> List.copyOf(values));
    return Collections.unmodifiableMap(map);
  }

  /** Throws unless HTTP can carry this header. The message never shows the value. */
  static void check(String name, String value) {
    if (name.isEmpty() || !name.chars().allMatch(Headers::isTokenCharacter)) {
      throw new IllegalArgumentException(
          "a header's name must be ASCII letters, digits and !#$%&'*+-.^_`|~");
    }
    for (int i = 0; i < value.length(); i++) {
      char c = value.charAt(i);
      if (c > 0xFF || c == 0x7F || (c < ' ' && c != '\t')) {
        throw new IllegalArgumentException(
            "header %s cannot hold U+%04X; percent-encode it".formatted(name, (int) c));
      }
    }
  }

  private static boolean isTokenCharacter(int c) {
    return c < 0x7F && (Character.isLetterOrDigit(c) || "!#$%&'*+-.^_`|~".indexOf(c) >= 0);
  }
}
