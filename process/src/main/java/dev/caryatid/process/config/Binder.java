package dev.caryatid.process.config;

import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.ConfigException;
import dev.caryatid.sdk.Setting;
import java.lang.annotation.Annotation;
import java.lang.reflect.Constructor;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.math.BigInteger;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Converts nodes to Java types. A fault is noted and gives null, so that the rest is still read.
 */
final class Binder {
  static final String MISSING = "is required but not set";

  /** Inclusive limits on a number, or on a duration in milliseconds. */
  record Range(long min, long max) {
    static final Range ANY = new Range(Long.MIN_VALUE, Long.MAX_VALUE);

    /** Returns the limit that a value breaks, in words. */
    @Nullable String brokenBy(double value, String unit) {
      if (min != Long.MIN_VALUE && value < (double) min) {
        return "must be at least " + min + unit;
      }
      return max != Long.MAX_VALUE && value > (double) max ? "must be at most " + max + unit : null;
    }
  }

  private final Path folder;
  private final Findings problems;
  private int faults;

  Binder(Path folder, Findings problems) {
    this.folder = folder;
    this.problems = problems;
  }

  /** Returns the class of a type such as {@code List<String>}, or {@code Object}. */
  static Class<?> rawClass(Type type) {
    Type raw = type instanceof ParameterizedType generic ? generic.getRawType() : type;
    return raw instanceof Class<?> known ? known : Object.class;
  }

  /** Returns what a list, map or optional holds. */
  static Type contentType(Type type) {
    if (type instanceof ParameterizedType generic) {
      Type[] arguments = generic.getActualTypeArguments();
      return arguments[arguments.length - 1];
    }
    return Object.class;
  }

  /** Returns a node as a list. A variable can only hold text, so commas part its elements. */
  static List<Node> elements(Node node) {
    if (node instanceof Node.Scalar scalar && node.place().isVariable()) {
      List<String> texts = VariableText.list(scalar.text());
      if (texts != null) {
        return texts.stream().<Node>map(text -> new Node.Scalar(node.place(), text)).toList();
      }
    }
    return node instanceof Node.Items list ? list.items() : List.of(node);
  }

  @Nullable Object bind(Node node, Type type, Range range) {
    Class<?> raw = rawClass(type);
    if (raw == Optional.class) {
      return Optional.ofNullable(bind(node, contentType(type), range));
    }
    if (raw == List.class) {
      return list(node, contentType(type), range);
    }
    if (raw != Config.class && raw != Map.class && !raw.isRecord()) {
      return scalar(node, raw, range);
    }
    Node.Table table = table(node);
    if (table == null) {
      return null;
    }
    if (raw == Config.class) {
      return new TableConfig(table, folder);
    }
    return raw == Map.class ? map(table, type, range) : record(table, raw);
  }

  Node.@Nullable Table table(Node node) {
    if (node instanceof Node.Table table) {
      return table;
    }
    if (node instanceof Node.Blank) {
      return new Node.Table(node.place());
    }
    expected("a table", node);
    return null;
  }

  List<Object> list(Node node, Type elementType, Range range) {
    if (node instanceof Node.Scalar scalar
        && node.place().isVariable()
        && VariableText.list(scalar.text()) == null) {
      expected("a list such as a,b or [\"a\", \"b\"]", node);
      return List.of();
    }
    var values = new ArrayList<Object>();
    for (Node element : elements(node)) {
      Object value = bind(element, elementType, range);
      if (value != null) {
        values.add(value);
      }
    }
    return List.copyOf(values);
  }

  private @Nullable Object map(Node.Table table, Type type, Range range) {
    if (!(type instanceof ParameterizedType generic)
        || generic.getActualTypeArguments()[0] != String.class) {
      return fault(table.place(), "cannot be read as a map whose keys are not String");
    }
    var values = new LinkedHashMap<String, Object>();
    for (Node.Entry entry : table.entries().values()) {
      Object value = bind(entry.value(), contentType(type), range);
      if (value != null) {
        values.put(entry.key(), value);
      }
    }
    return Collections.unmodifiableMap(values);
  }

  private @Nullable Object record(Node.Table table, Class<?> type) {
    RecordComponent[] components = type.getRecordComponents();
    Class<?>[] types = new Class<?>[components.length];
    @Nullable Object[] values = new Object[components.length];
    int faultsBefore = faults;
    for (int i = 0; i < components.length; i++) {
      types[i] = components[i].getType();
      values[i] = component(table, components[i]);
    }
    if (faults > faultsBefore) {
      return null;
    }
    try {
      Constructor<?> constructor = type.getDeclaredConstructor(types);
      constructor.trySetAccessible();
      return constructor.newInstance(values);
    } catch (InvocationTargetException e) {
      return rejected(table, Objects.requireNonNullElse(e.getCause(), e));
    } catch (ReflectiveOperationException e) {
      return fault(
          table.place(),
          "cannot create %s; open its package to %s"
              .formatted(type.getName(), Binder.class.getModule()));
    }
  }

  private @Nullable Object rejected(Node.Table table, Throwable thrown) {
    if (thrown instanceof ConfigException located) {
      faults++;
      for (String problem : located.problems()) {
        problems.addLine(table.place(), Secrets.maskMessage(problem, table));
      }
      return null;
    }
    String message = thrown instanceof IllegalArgumentException ? thrown.getMessage() : null;
    return fault(
        table.place(), Secrets.maskMessage(message == null ? thrown.toString() : message, table));
  }

  private @Nullable Object component(Node.Table table, RecordComponent component) {
    String key = Keys.ofComponent(component.getName());
    Setting setting = component.getAnnotation(Setting.class);
    Range range = setting == null ? Range.ANY : new Range(setting.min(), setting.max());
    Type type = component.getGenericType();
    Node node = table.get(key);
    if (node != null && !(node instanceof Node.Blank)) {
      return bind(node, type, range);
    }
    Place place = node == null ? table.place().child(key) : node.place();
    if (setting != null && !setting.orElse().isEmpty()) {
      return bind(new Node.Scalar(place, setting.orElse()), type, range);
    }
    Class<?> raw = component.getType();
    if (raw == Optional.class) {
      return Optional.empty();
    }
    if (hasNullable(component.getAnnotatedType().getAnnotations())
        || hasNullable(component.getAccessor().getAnnotations())) {
      return null;
    }
    if (raw == List.class) {
      return List.of();
    }
    return raw == Map.class ? Map.of() : fault(place, missing(table, key));
  }

  /** Warnings are not shown beside errors, so the same key in another style is pointed out here. */
  static String missing(Node.Table table, String key) {
    for (Node.Entry entry : table.entries().values()) {
      if (Keys.letters(entry.key()).equals(Keys.letters(key)) && table.get(key) == null) {
        return MISSING + "; write " + key + " in place of " + entry.key();
      }
    }
    return MISSING;
  }

  private static boolean hasNullable(Annotation[] annotations) {
    for (Annotation annotation : annotations) {
      if (annotation.annotationType().getSimpleName().equals("Nullable")) {
        return true;
      }
    }
    return false;
  }

  private @Nullable Object scalar(Node node, Class<?> type, Range range) {
    if (type == String.class) {
      return node instanceof Node.Scalar scalar ? scalar.text() : expected("text", node);
    }
    // No other type takes empty text, so a table or a list fails below with the right words.
    String text = node instanceof Node.Scalar scalar ? scalar.text() : "";
    String number = node instanceof Node.Scalar scalar ? scalar.number() : "";
    if (type == int.class || type == Integer.class) {
      Object value = whole(node, number, range, Integer.MIN_VALUE, Integer.MAX_VALUE);
      return value instanceof Long fitting ? Integer.valueOf(fitting.intValue()) : null;
    }
    if (type == long.class || type == Long.class) {
      return whole(node, number, range, Long.MIN_VALUE, Long.MAX_VALUE);
    }
    if (type == double.class || type == Double.class) {
      Double value = Scalars.real(number);
      return value == null
          ? expected("a number", node)
          : unless(range.brokenBy(value, ""), node, value);
    }
    if (type == boolean.class || type == Boolean.class) {
      Boolean value = Scalars.truth(number);
      return value == null ? expected("true or false", node) : value;
    }
    if (type == Duration.class) {
      Duration value = Scalars.duration(number);
      return value == null
          ? expected("a duration such as 5 (seconds) or \"250ms\", from 0 to 292 years", node)
          : unless(range.brokenBy((double) value.toNanos() / 1e6, " ms"), node, value);
    }
    if (type == Path.class) {
      return path(node, text);
    }
    if (type.isEnum()) {
      return constant(node, text, type);
    }
    return fault(node.place(), "cannot be read as " + type.getName() + ", an unsupported type");
  }

  private @Nullable Object whole(Node node, String text, Range range, long least, long greatest) {
    BigInteger value = Scalars.whole(text);
    if (value == null) {
      return expectedNumber("a whole number", node, text);
    }
    long min = Math.max(range.min(), least);
    long max = Math.min(range.max(), greatest);
    if (value.compareTo(BigInteger.valueOf(min)) < 0) {
      return fault(node.place(), "must be at least " + min + ", found " + node.shown());
    }
    if (value.compareTo(BigInteger.valueOf(max)) > 0) {
      return fault(node.place(), "must be at most " + max + ", found " + node.shown());
    }
    return value.longValue();
  }

  private @Nullable Object path(Node node, String text) {
    try {
      if (text.startsWith("~/")) {
        return Path.of(System.getProperty("user.home"), text.substring(2));
      }
      return text.isBlank()
          ? expected("a path", node)
          : Objects.requireNonNullElse(node.place().folder(), folder).resolve(text);
    } catch (InvalidPathException e) {
      return expected("a path", node);
    }
  }

  private @Nullable Object constant(Node node, String text, Class<?> type) {
    var names = new ArrayList<String>();
    Object match = null;
    for (Object constant : type.getEnumConstants()) {
      String name = ((Enum<?>) constant).name();
      if (name.equals(text)) {
        return constant;
      }
      if (Keys.normal(name).equalsIgnoreCase(Keys.normal(text.strip()))) {
        match = constant;
      }
      names.add(Keys.normal(name).toLowerCase(Locale.ROOT));
    }
    return match == null ? expected("one of " + String.join(", ", names), node) : match;
  }

  private @Nullable Object unless(@Nullable String brokenLimit, Node node, Object value) {
    return brokenLimit == null
        ? value
        : fault(node.place(), brokenLimit + ", found " + node.shown());
  }

  private @Nullable Object expectedNumber(String kind, Node node, String text) {
    String advice = Secrets.isSecretKey(node.place().path()) ? "" : Scalars.adviceOnUnit(text);
    return fault(node.place(), "expected " + kind + ", found " + node.shown() + advice);
  }

  private @Nullable Object expected(String kind, Node node) {
    return fault(node.place(), "expected " + kind + ", found " + node.shown());
  }

  private @Nullable Object fault(Place place, String cause) {
    faults++;
    problems.add(place, cause);
    return null;
  }
}
