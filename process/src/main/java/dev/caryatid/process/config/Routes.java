package dev.caryatid.process.config;

import dev.caryatid.process.config.ProcessConfig.RouteEntry;
import dev.caryatid.process.topic.Topics;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;

/** Reads {@code [[message-router.route]]}. */
final class Routes {
  private Routes() {}

  static List<RouteEntry> read(Node.Table router, List<String> busIds, Checker checker) {
    List<Node> nodes = written(router);
    if (nodes.isEmpty()) {
      return List.of(new RouteEntry("#", busIds));
    }
    var routes = new ArrayList<RouteEntry>();
    for (Node node : nodes) {
      Node.Table table = checker.table(node);
      if (table == null) {
        continue;
      }
      checker.unknownKeys().check(table, List.of("pattern", "bus"));
      Node patternNode = checker.required(table, "pattern");
      String pattern = checker.topic(patternNode, true);
      List<String> buses = buses(table, busIds, checker);
      if (patternNode != null && pattern != null) {
        warnIfUnreachable(pattern, patternNode.place(), routes, checker);
        routes.add(new RouteEntry(pattern, buses));
      }
    }
    return List.copyOf(routes);
  }

  /** Returns the file's routes, good or bad. */
  static List<Node> written(Node.Table router) {
    Node routes = router.get("route");
    return routes == null || routes instanceof Node.Blank ? List.of() : Binder.elements(routes);
  }

  private static List<String> buses(Node.Table route, List<String> busIds, Checker checker) {
    Node written = checker.required(route, "bus");
    if (written == null) {
      return List.of();
    }
    List<Node> names = Binder.elements(written);
    if (names.isEmpty()) {
      checker.problem(written.place(), "a route needs at least one bus");
    }
    var buses = new LinkedHashSet<String>();
    for (Node name : names) {
      String id = checker.oneOf(name, "bus", busIds);
      if (id != null) {
        buses.add(id);
      }
    }
    return List.copyOf(buses);
  }

  private static void warnIfUnreachable(
      String pattern, Place place, List<RouteEntry> earlier, Checker checker) {
    String[] words = Topics.words(pattern);
    for (RouteEntry route : earlier) {
      if (covers(Topics.words(route.pattern()), words)) {
        checker.warn(
            place,
            "this route is never used, as the earlier route %s takes all its topics; move it up"
                .formatted(Topics.quote(route.pattern())));
        return;
      }
    }
  }

  /** Returns true only if the first pattern matches all that the second does. */
  private static boolean covers(String[] wide, String[] narrow) {
    for (int i = 0; i < wide.length; i++) {
      if (i == wide.length - 1 && wide[i].equals("#")) {
        return true;
      }
      if (i == narrow.length
          || !(wide[i].equals(narrow[i]) || (wide[i].equals("*") && !narrow[i].equals("#")))) {
        return false;
      }
    }
    return wide.length == narrow.length;
  }
}
