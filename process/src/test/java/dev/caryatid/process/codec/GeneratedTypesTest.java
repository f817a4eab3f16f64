package dev.caryatid.process.codec;

import static dev.caryatid.process.codec.Samples.NEW;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.sdk.MessageFormatException;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.Collectors;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Compiles random classes, and checks that each arrives equal or is refused with a remedy. */
class GeneratedTypesTest {
  private static final int TYPES = 91;
  private static final List<String> NAMES = List.of("id", "isPaid", "xCoord", "note", "totalDue");

  private enum Style {
    RECORD,
    TUPLE,
    BEAN,
    IDE_BEAN,
    FLUENT_BEAN,
    PACKAGE_FIELDS,
    CONSTRUCTOR,
    EMPTY_CONSTRUCTOR_TOO,
    SHUFFLED_CONSTRUCTOR,
    NO_GETTERS,
    FACTORY,
    INITIALISED,
    SETTER_ONLY
  }

  /** A type's name and an expression of it, and whether it must be accepted. */
  private record Sample(String type, String value, boolean supported) {}

  private final Random random = new Random(20_251_220);
  private final List<Sample> classes = new ArrayList<>();
  private final StringBuilder source = new StringBuilder();

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aTypeArrivesEqualOrIsRefusedWithItsFieldAndARemedy(boolean names, @TempDir Path folder)
      throws Exception {
    for (int i = 0; i < TYPES; i++) {
      classes.add(declare("T" + i, Style.values()[i % Style.values().length], names));
    }
    int refused = 0;
    try (URLClassLoader loader = compile(folder, names)) {
      for (int i = 0; i < TYPES; i++) {
        Object sent = loader.loadClass("All").getMethod("makeT" + i).invoke(null);
        Object received;
        try {
          received = NEW.decode(NEW.encode(sent), sent.getClass());
        } catch (MessageFormatException e) {
          refused++;
          assertThat(classes.get(i).supported()).as(e.getMessage()).isFalse();
          assertThat(e.getMessage())
              .containsPattern("field.*(id|aid|oord|note|ue)|expected")
              .containsPattern("; (add|compile|use) ");
          Samples.assertPlainWords(e);
          continue;
        }
        assertThat(received).as("T" + i).isEqualTo(sent);
        if (classes.get(i).supported()) {
          assertThat(NEW.whyUnreadable(sent.getClass())).isEmpty();
        }
      }
    }
    assertThat(refused).isBetween(TYPES / 10, TYPES / 2);
  }

  @Test
  void aBeansConvenienceConstructorIsNotTakenForItsFinalFields(@TempDir Path folder)
      throws Exception {
    source.append(
        """
        private final String secret = "s";
        public String name;
        public All() {}
        public All(String name) { this.name = name; }
        """);
    try (URLClassLoader loader = compile(folder, false)) {
      String json = "{\"name\":\"a\"}";
      assertThat(NEW.toJson(NEW.fromJson(json, loader.loadClass("All")))).isEqualTo(json);
    }
  }

  private Sample field(int depth) {
    int n = 1 + random.nextInt(1000);
    int choice = random.nextInt(depth < 2 ? 10 : 5);
    if (choice < 4 || (choice == 4 && classes.isEmpty())) {
      return switch (choice) {
        case 0 -> new Sample("Long", n + "L", true);
        case 1 -> new Sample("Boolean", "true", true);
        case 2 -> new Sample("java.time.Duration", "java.time.Duration.ofMillis(" + n + ")", true);
        default -> new Sample("String", "\"{" + n + "\"", true);
      };
    }
    if (choice == 4) {
      return classes.get(random.nextInt(classes.size()));
    }
    Sample a = field(depth + 1);
    if (choice < 8) {
      String kind = List.of("List", "Set", "List").get(choice - 5);
      return new Sample(kind + "<" + a.type + ">", kind + ".of(" + a.value + ")", a.supported);
    }
    Sample b = field(depth + 1);
    return new Sample(
        "Map<%s, %s>".formatted(a.type, b.type),
        "Map.of(%s, %s)".formatted(a.value, b.value),
        a.supported && b.supported);
  }

  private Sample declare(String name, Style style, boolean parameterNames) {
    Map<String, Sample> fields = new LinkedHashMap<>();
    for (String field : NAMES.subList(random.nextInt(2), 2 + random.nextInt(4))) {
      fields.put(field, field.equals("isPaid") ? new Sample("boolean", "true", true) : field(0));
    }
    List<String> order = new ArrayList<>(fields.keySet());
    if (style == Style.SHUFFLED_CONSTRUCTOR) {
      java.util.Collections.shuffle(order, random);
    }
    String parameters = join(order, ", ", f -> fields.get(f).type + " " + f);
    String arguments = join(order, ", ", f -> fields.get(f).value);
    String make = "return new %s(%s);".formatted(name, arguments);
    if (style == Style.RECORD || style == Style.TUPLE) {
      String mark = style == Style.TUPLE ? "@dev.caryatid.sdk.Tuple " : "";
      source.append("%spublic record %s(%s) {}\n".formatted(mark, name, parameters));
    } else {
      source.append("public static final class %s {\n".formatted(name));
      fields.forEach((field, sample) -> members(field, sample, style));
      String assign = join(order, "", f -> "this.%s = %s;".formatted(f, f));
      String assignValues = join(order, "", f -> "o.%s = %s;".formatted(f, fields.get(f).value));
      switch (style) {
        case BEAN, IDE_BEAN, FLUENT_BEAN, PACKAGE_FIELDS, SETTER_ONLY ->
            make = "var o = new %s(); %s return o;".formatted(name, assignValues);
        case FACTORY, INITIALISED -> {
          String values = assignValues.replace("o.", "this.");
          source.append("private %s(Thread a, Thread b) {%s}".formatted(name, values));
          make = "return new %s((Thread) null, null);".formatted(name);
        }
        default -> source.append("public %s(%s) {%s}".formatted(name, parameters, assign));
      }
      if (style == Style.EMPTY_CONSTRUCTOR_TOO || style == Style.INITIALISED) {
        String zeros = join(order, "", f -> f + (f.equals("isPaid") ? " = false;" : " = null;"));
        source.append("public %s() {%s}".formatted(name, zeros));
      }
      source.append(
          """
          List<Object> all() { return Arrays.asList(%s); }
          public boolean equals(Object o) { return o instanceof %s t && all().equals(t.all()); }
          public int hashCode() { return all().hashCode(); }
          public String toString() { return "T" + all(); } }
          """
              .formatted(join(order, ", ", f -> "(Object) " + f), name));
    }
    source.append("public static %s make%s() {%s}\n".formatted(name, name, make));
    boolean supported =
        switch (style) {
          case FACTORY, INITIALISED, SETTER_ONLY -> false;
          case SHUFFLED_CONSTRUCTOR -> parameterNames;
          default -> true;
        };
    return new Sample(
        name,
        "make" + name + "()",
        supported && fields.values().stream().allMatch(Sample::supported));
  }

  private void members(String field, Sample sample, Style style) {
    if (style == Style.PACKAGE_FIELDS) {
      // A field whose type has no wire form would be left out, with a warning.
      source.append("%s %s %s;".formatted(sample.supported ? "" : "public", sample.type, field));
      return;
    }
    if (style == Style.FLUENT_BEAN && !field.equals("isPaid")) {
      source.append(
          "private %1$s %2$s; public %1$s %2$s() { return %2$s; } public void %2$s(%1$s v) { %2$s = v; }"
              .formatted(sample.type, field));
      return;
    }
    boolean mutable =
        style == Style.BEAN
            || style == Style.IDE_BEAN
            || style == Style.FLUENT_BEAN
            || style == Style.SETTER_ONLY;
    String property =
        field.equals("isPaid")
            ? "Paid"
            : Character.toUpperCase(field.charAt(0)) + field.substring(1);
    if (style == Style.IDE_BEAN && field.equals("xCoord")) {
      property = field;
    }
    source.append("private %s %s %s;".formatted(mutable ? "" : "final", sample.type, field));
    if (style != Style.NO_GETTERS && style != Style.SETTER_ONLY) {
      String getter = (field.equals("isPaid") ? "is" : "get") + property;
      source.append("public %s %s() { return %s; }".formatted(sample.type, getter, field));
    }
    if (mutable) {
      source.append("public void set%s(%s v) { %s = v; }".formatted(property, sample.type, field));
    }
  }

  private static String join(List<String> fields, String between, Function<String, String> each) {
    return fields.stream().map(each).collect(Collectors.joining(between));
  }

  private URLClassLoader compile(Path folder, boolean names) throws IOException {
    Path file = folder.resolve("All.java");
    Files.writeString(file, "import java.util.*; public class All {\n" + source + "}");
    String flag = names ? "-parameters" : "-g";
    assertThat(ToolProvider.getSystemJavaCompiler().run(null, null, null, flag, file.toString()))
        .isZero();
    return new URLClassLoader(new URL[] {folder.toUri().toURL()}, getClass().getClassLoader());
  }
}
