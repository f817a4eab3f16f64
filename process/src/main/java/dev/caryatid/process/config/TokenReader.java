package dev.caryatid.process.config;

import dev.caryatid.sdk.ConfigException;
import java.util.ArrayList;
import java.util.List;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.core.ObjectReadContext;
import tools.jackson.core.TokenStreamLocation;
import tools.jackson.core.json.JsonFactory;
import tools.jackson.core.json.JsonReadFeature;

/** Builds the tree from Jackson's tokens. That is all JSON needs; {@link YamlReader} adds more. */
class TokenReader {
  private final JsonParser parser;
  private final SyntaxErrors syntax;
  private final Findings problems = new Findings();
  private Place reached;

  TokenReader(JsonParser parser, String text, Place top) {
    this.parser = parser;
    this.syntax = new SyntaxErrors(text);
    this.reached = top;
  }

  static Node.Table readJson(String text, Place top) {
    JsonFactory factory =
        JsonFactory.builder()
            .enable(JsonReadFeature.ALLOW_JAVA_COMMENTS, JsonReadFeature.ALLOW_TRAILING_COMMA)
            .build();
    try (JsonParser parser = factory.createParser(ObjectReadContext.empty(), text)) {
      return new TokenReader(parser, text, top).document();
    }
  }

  final SyntaxErrors syntax() {
    return syntax;
  }

  final Node.Table document() {
    Place top = reached;
    try {
      if (parser.nextToken() == null) {
        return new Node.Table(top);
      }
      if (!parser.hasToken(JsonToken.START_OBJECT) && !isBlank()) {
        Place first = here(top);
        throw Findings.failure(
            first, syntax.cause(first, first.line(), 0, "expected keys with values"));
      }
      Node root = node(top, 0);
      for (JsonToken more = parser.nextToken(); more != null; more = parser.nextToken()) {
        if (!isBlank()) {
          throw Findings.failure(here(top), "a second document starts here; a file holds one");
        }
      }
      problems.throwIfAny();
      return root instanceof Node.Table table ? table : new Node.Table(top);
    } catch (JacksonException e) {
      problems.addLine(reached, describe(e, reached));
      throw new ConfigException(problems.lines());
    }
  }

  /** Returns the line to report for a syntax error in or after the value at a place. */
  String describe(JacksonException error, Place near) {
    TokenStreamLocation location =
        error.getLocation() == null ? parser.currentLocation() : error.getLocation();
    Place place = near.onLine(Math.max(1, location.getLineNr()));
    String complaint =
        String.valueOf(error.getOriginalMessage())
            .replaceAll(" \\((?:start marker|for \\w+ starting) at \\[Source: .*", "")
            .replaceAll("[:(]? ?(?:enable|consider enabling) `.*", "");
    return place.describe(syntax.cause(place, place.line(), location.getColumnNr(), complaint));
  }

  /** Reads the value that starts at the current token. */
  Node node(Place place, int depth) {
    if (depth > Node.MAX_DEPTH) {
      throw Findings.failure(place, Node.TOO_DEEP);
    }
    if (parser.hasToken(JsonToken.START_OBJECT)) {
      return table(place, depth);
    }
    if (parser.hasToken(JsonToken.START_ARRAY)) {
      List<Node> items = new ArrayList<>();
      while (hasMoreBefore(JsonToken.END_ARRAY)) {
        items.add(node(here(place.element(items.size())), depth + 1));
      }
      return new Node.Items(place, items);
    }
    return isBlank() ? new Node.Blank(place) : new Node.Scalar(place, parser.getString());
  }

  private boolean isBlank() {
    return parser.hasToken(JsonToken.VALUE_NULL);
  }

  private Node.Table table(Place place, int depth) {
    var table = new Node.Table(place);
    while (hasAnotherKey(place)) {
      String key = parser.currentName();
      Place child = here(place.child(key));
      reached = child;
      parser.nextToken();
      table.add(key, node(child, depth + 1), problems);
    }
    reached = place;
    return table;
  }

  private boolean hasAnotherKey(Place table) {
    try {
      return hasMoreBefore(JsonToken.END_OBJECT);
    } catch (JacksonException e) {
      // The JSON parser reads a key and the start of its value in one step.
      String key = parser.streamReadContext().currentName();
      reached = key == null ? table : table.child(key);
      throw e;
    }
  }

  private boolean hasMoreBefore(JsonToken end) {
    JsonToken token = parser.nextToken();
    return token != null && token != end;
  }

  private Place here(Place place) {
    return place.onLine(parser.currentTokenLocation().getLineNr());
  }
}
