package dev.caryatid.process.config;

import java.io.StringReader;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.core.ObjectReadContext;
import tools.jackson.core.TokenStreamLocation;
import tools.jackson.dataformat.yaml.YAMLFactory;
import tools.jackson.dataformat.yaml.YAMLParser;
import tools.jackson.dataformat.yaml.YAMLSchema;

/** Reads YAML, with its anchors, aliases and {@code <<} merge keys. */
final class YamlReader extends TokenReader {
  /** Aliases of aliases multiply, so the size of the file does not bound them. */
  private static final int MAX_ALIASED_VALUES = 100_000;

  private static final String MERGE_KEY = "<<";
  private static final Pattern ANCHOR = Pattern.compile("(?:!\\S*+ ++)?&([^\\s,\\[\\]{}]+)");
  private static final Pattern BARE_PATTERN = Pattern.compile(": ++#(?:\\.\\S++)? *+$");

  private final YAMLParser yaml;
  private final Map<String, Node> anchors = new HashMap<>();
  private int aliasedValues;

  private YamlReader(YAMLParser yaml, String text, Place top) {
    super(yaml, text, top);
    this.yaml = yaml;
  }

  static Node.Table read(String text, Place top) {
    YAMLFactory factory = YAMLFactory.builder().yamlSchema(YAMLSchema.CORE).build();
    try (var yaml =
        (YAMLParser) factory.createParser(ObjectReadContext.empty(), new StringReader(text))) {
      return new YamlReader(yaml, text, top).document();
    }
  }

  @Override
  Node node(Place place, int depth) {
    if (yaml.isCurrentAlias()) {
      Node anchored = anchors.get(yaml.getString());
      if (anchored == null) {
        throw Findings.failure(place, "the alias has no anchor; quote text that starts with *");
      }
      return copy(anchored, place, depth);
    }
    String tag = yaml.getRawTag();
    if (tag != null && (!tag.startsWith("tag:yaml.org,2002:") || tag.endsWith(":binary"))) {
      throw Findings.failure(place, "the YAML tag is not supported; quote text that starts with !");
    }
    String anchor = yaml.currentToken().isScalarValue() ? scalarAnchor() : yaml.getObjectId();
    Node node = super.node(place, depth);
    if (node instanceof Node.Blank && anchor != null) {
      throw Findings.failure(place, "the anchor has no value; quote text that starts with &");
    }
    if (node instanceof Node.Blank && BARE_PATTERN.matcher(syntax().line(place.line())).find()) {
      throw Findings.failure(place, "has no value, as # starts a comment; put a pattern in quotes");
    }
    if (node instanceof Node.Table table) {
      merge(table, depth);
    }
    if (anchor != null) {
      anchors.put(anchor, node);
    }
    return node;
  }

  /** Jackson drops the anchor of a scalar, but the token's position is where the anchor stands. */
  private @Nullable String scalarAnchor() {
    TokenStreamLocation at = yaml.currentTokenLocation();
    String line = syntax().line(at.getLineNr());
    int column = at.getColumnNr() - 1;
    if (line.indexOf('&') < 0 || column < 0 || column >= line.codePointCount(0, line.length())) {
      return null;
    }
    Matcher anchor = ANCHOR.matcher(line).region(line.offsetByCodePoints(0, column), line.length());
    return anchor.lookingAt() ? anchor.group(1) : null;
  }

  /** The library's message is its reasons, each followed by a position and lines of the file. */
  @Override
  String describe(JacksonException error, Place near) {
    Pattern position = Pattern.compile("^ in .*, line (\\d+), column (\\d+):?$");
    var reasons = new ArrayList<String>();
    var lines = new ArrayList<Integer>();
    int column = 0;
    for (String part : String.valueOf(error.getOriginalMessage()).lines().toList()) {
      Matcher found = position.matcher(part);
      if (found.matches()) {
        lines.add(Integer.valueOf(found.group(1)));
        column = Integer.parseInt(found.group(2));
      } else if (!part.isBlank() && !part.startsWith(" ")) {
        reasons.add(part);
      }
    }
    if (lines.isEmpty()) {
      return super.describe(error, near);
    }
    int first = lines.getFirst();
    Place place = near.onLine(lines.getLast());
    if (first != place.line() && !reasons.isEmpty()) {
      reasons.set(0, reasons.getFirst() + " from line " + first);
    }
    return place.describe(syntax().cause(place, first, column, String.join(", ", reasons)));
  }

  private void merge(Node.Table table, int depth) {
    Node.Entry merged = table.entries().remove(MERGE_KEY);
    if (merged == null) {
      return;
    }
    Node value = merged.value();
    for (Node source : value instanceof Node.Items list ? list.items() : List.of(value)) {
      if (!(source instanceof Node.Table defaults)) {
        throw Findings.failure(source.place(), "only tables can be merged");
      }
      copyMissing(defaults, table, depth);
    }
  }

  private void copyMissing(Node.Table from, Node.Table to, int depth) {
    for (Node.Entry entry : from.entries().values()) {
      if (to.get(entry.key()) == null) {
        Place place = to.place().child(entry.key()).onLine(entry.value().place().line());
        to.put(entry.key(), copy(entry.value(), place, depth + 1));
      }
    }
  }

  private Node copy(Node node, Place place, int depth) {
    if (depth > Node.MAX_DEPTH) {
      throw Findings.failure(place, Node.TOO_DEEP);
    }
    if (++aliasedValues > MAX_ALIASED_VALUES) {
      throw Findings.failure(place, "aliases repeat more than " + MAX_ALIASED_VALUES + " values");
    }
    return switch (node) {
      case Node.Scalar scalar -> new Node.Scalar(place, scalar.text());
      case Node.Blank blank -> new Node.Blank(place);
      case Node.Items list -> {
        var items = new ArrayList<Node>();
        for (Node item : list.items()) {
          items.add(copy(item, place.element(items.size()), depth + 1));
        }
        yield new Node.Items(place, items);
      }
      case Node.Table table -> {
        var copy = new Node.Table(place);
        copyMissing(table, copy, depth);
        yield copy;
      }
    };
  }
}
