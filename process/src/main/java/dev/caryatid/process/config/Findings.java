package dev.caryatid.process.config;

import dev.caryatid.sdk.ConfigException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Errors or warnings, gathered so that a user sees them all at once and in file order. */
final class Findings {
  private static final int MAX_LISTED = 100;

  private record Finding(Place place, String text) {}

  private final Map<String, Finding> found = new LinkedHashMap<>();

  static ConfigException failure(Place place, String cause) {
    return new ConfigException(place.describe(cause));
  }

  void add(Place place, String cause) {
    addLine(place, place.describe(cause));
  }

  /** Adds a line that already names its file and key. */
  void addLine(Place place, String text) {
    found.putIfAbsent(text, new Finding(place, text));
  }

  List<String> lines() {
    var sorted = new ArrayList<>(found.values());
    sorted.sort(
        Comparator.comparing(
            Finding::place,
            Comparator.comparing(Place::isVariable)
                .thenComparing(Place::source)
                .thenComparingInt(Place::line)));
    var lines = new ArrayList<String>();
    for (Finding finding : sorted.subList(0, Math.min(sorted.size(), MAX_LISTED))) {
      lines.add(finding.text());
    }
    if (sorted.size() > MAX_LISTED) {
      lines.add("and " + (sorted.size() - MAX_LISTED) + " more");
    }
    return List.copyOf(lines);
  }

  void throwIfAny() {
    if (!found.isEmpty()) {
      throw new ConfigException(lines());
    }
  }
}
