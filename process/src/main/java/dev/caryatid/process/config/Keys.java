package dev.caryatid.process.config;

import java.util.Collection;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The spelling of keys and class names. */
final class Keys {
  private Keys() {}

  /** Returns the form in which two spellings of one key are equal. */
  static String normal(String key) {
    return key.replace('_', '-');
  }

  /** Returns a name without its case and separators, in which it is alike in every style. */
  static String letters(String name) {
    return name.replace("-", "").replace("_", "").replace(".", "").toLowerCase(Locale.ROOT);
  }

  /** Returns the key of a record component: {@code max-body-size} for {@code maxBodySize}. */
  static String ofComponent(String name) {
    var key = new StringBuilder();
    for (int i = 0; i < name.length(); i++) {
      char c = name.charAt(i);
      if (i > 0 && Character.isUpperCase(c) && name.charAt(i - 1) != '_') {
        boolean wordFollows = i + 1 < name.length() && Character.isLowerCase(name.charAt(i + 1));
        if (wordFollows || !Character.isUpperCase(name.charAt(i - 1))) {
          key.append('-');
        }
      }
      key.append(Character.toLowerCase(c));
    }
    return normal(key.toString());
  }

  /** Returns the known spelling of a name, if it has one. */
  static @Nullable String match(String name, Collection<String> known) {
    for (String candidate : known) {
      if (normal(candidate).equals(normal(name))) {
        return candidate;
      }
    }
    return null;
  }

  /** Returns the known name that this one is most likely a slip for, if any is close. */
  static @Nullable String nearest(String name, Collection<String> known) {
    String typed = normal(name).toLowerCase(Locale.ROOT);
    for (String candidate : known) {
      if (letters(candidate).equals(letters(name))) {
        return candidate;
      }
    }
    String nearest = null;
    int least = Integer.MAX_VALUE;
    for (String candidate : known) {
      String meant = normal(candidate).toLowerCase(Locale.ROOT);
      int allowed = Math.max(1, meant.length() / 3);
      boolean isPart = ("-" + meant + "-").contains("-" + typed + "-");
      if (isOpposite(typed, meant)) {
        continue;
      }
      if (isPart || Math.abs(typed.length() - meant.length()) <= allowed) {
        int distance = distance(typed, meant);
        if ((isPart || (distance <= allowed && distance < meant.length())) && distance < least) {
          nearest = candidate;
          least = distance;
        }
      }
    }
    return nearest;
  }

  /**
   * Two names that are close may still differ in meaning, as {@code min-x} and {@code max-x} do.
   */
  private static boolean isOpposite(String typed, String meant) {
    return (typed.startsWith("min-") && meant.startsWith("max-"))
        || (typed.startsWith("max-") && meant.startsWith("min-"));
  }

  /** Counts insertions, deletions, replacements and swaps of neighbours. */
  private static int distance(String from, String to) {
    int[][] edits = new int[from.length() + 1][to.length() + 1];
    for (int i = 0; i <= from.length(); i++) {
      for (int j = 0; j <= to.length(); j++) {
        if (i == 0 || j == 0) {
          edits[i][j] = i + j;
          continue;
        }
        int best = edits[i - 1][j - 1] + (from.charAt(i - 1) == to.charAt(j - 1) ? 0 : 1);
        best = Math.min(best, Math.min(edits[i - 1][j], edits[i][j - 1]) + 1);
        if (i > 1
            && j > 1
            && from.charAt(i - 1) == to.charAt(j - 2)
            && from.charAt(i - 2) == to.charAt(j - 1)) {
          best = Math.min(best, edits[i - 2][j - 2] + 1);
        }
        edits[i][j] = best;
      }
    }
    return edits[from.length()][to.length()];
  }
}
