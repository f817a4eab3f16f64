package dev.caryatid.process.config;

import dev.caryatid.sdk.ConfigException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Errors or warnings, gathered so that a user sees them all at once and in file order. */
final class Findings {
  private static final int MAX_LISTED = 100;

  private record Finding(int line, String text) {}

  private final Set<Finding> found = new LinkedHashSet<>();

  static ConfigException failure(Place place, String cause) {
    return new ConfigException(place.describe(cause));
  }

  void add(Place place, String cause) {
    addLine(place, place.describe(cause));
  }

  /** Adds a line that already names its file and key. */
  void addLine(Place place, String text) {
    found.add(new Finding(place.line(), text));
  }

  List<String> lines() {
    var sorted = new ArrayList<>(found);
    sorted.sort(Comparator.comparingInt(Finding::line));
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
