package dev.caryatid.compatibility;

import static dev.caryatid.fixtures.Programs.CHECKOUT;
import static org.assertj.core.api.Assertions.assertThat;

import japicmp.cmp.JApiCmpArchive;
import japicmp.cmp.JarArchiveComparator;
import japicmp.cmp.JarArchiveComparatorOptions;
import japicmp.config.Options;
import japicmp.filter.BehaviorFilter;
import japicmp.filter.ClassFilter;
import japicmp.model.AccessModifier;
import japicmp.model.JApiClass;
import japicmp.output.stdout.StdoutOutputGenerator;
import java.io.File;
import java.io.IOException;
import java.lang.module.ModuleDescriptor;
import java.lang.module.ModuleFinder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javassist.ClassPool;
import javassist.CtBehavior;
import javassist.CtClass;
import javassist.bytecode.AnnotationDefaultAttribute;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** A program that links or compiles against the release's API still does. */
@Tag("long")
class ApiTest {
  private static final List<String> CLASS_PATH =
      List.of(System.getProperty("java.class.path").split(File.pathSeparator, -1));

  @TempDir Path folder;

  /** Returns the release's artifacts that have an API. */
  static List<String> artifacts() {
    List<String> names =
        Release.jars().stream()
            .filter(jar -> jar.getFileName().toString().startsWith("caryatid-"))
            .filter(jar -> !api(jar).isEmpty())
            .map(jar -> jar.getFileName().toString().split("-", -1)[1])
            .toList();
    assertThat(names).contains("sdk", "process", "p2p", "mesh", "testkit");
    return names;
  }

  @ParameterizedTest
  @MethodSource("artifacts")
  void theApiIsBinaryAndSourceCompatible(String artifact) {
    String name = "caryatid-" + artifact + "-" + Release.VERSION + ".jar";
    Path released =
        Release.jars().stream().filter(jar -> jar.endsWith(name)).findAny().orElseThrow();
    Path current = jar(CHECKOUT.resolve(artifact + "/target/classes"), folder.resolve(name));

    assertThat(api(current)).as("exported packages").containsAll(api(released));
    assertThat(breaks(released, current, api(released))).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          true  | interface A { void a(); void b(); }     | interface A { void a(); }
          true  | interface A { void a(); }               | interface A { void a(); void b(); }
          true  | interface A { void a(); }               | interface A { void a() throws Exception; }
          true  | class A { protected void a() {} }       | class A { void a() {} }
          true  | record A(int a) {}                      | record A(int a, int b) {}
          true  | @interface A {}                         | @interface A { int a(); }
          true  | @interface A { int a() default 0; }     | @interface A {}
          false | @interface A {}                         | @interface A { int a() default 0; }
          false | interface A { void a(); }               | interface A { void a(); default void b() {} }
          false | class A { void a() {} }                 | class A { public void b() {} }
          """)
  void theComparisonTellsABreakFromAnAddition(boolean isBreak, String before, String after)
      throws IOException {
    String report = breaks(compile("before", before), compile("after", after), Set.of("sample"));
    assertThat(!report.isEmpty()).as("a break was found: %s", report).isEqualTo(isBreak);
  }

  /** Returns the packages that a jar exports to all. The testkit has no module descriptor. */
  private static Set<String> api(Path jar) {
    ModuleDescriptor module = ModuleFinder.of(jar).findAll().iterator().next().descriptor();
    if (jar.getFileName().toString().startsWith("caryatid-testkit")) {
      return module.packages();
    }
    return module.exports().stream()
        .filter(export -> !export.isQualified())
        .map(ModuleDescriptor.Exports::source)
        .collect(Collectors.toSet());
  }

  /** Returns japicmp's report on the types that changed incompatibly, or nothing. */
  private static String breaks(Path before, Path after, Set<String> packages) {
    var options = new JarArchiveComparatorOptions();
    options.setAccessModifier(AccessModifier.PROTECTED);
    options
        .getFilters()
        .getIncludes()
        .add((ClassFilter) t -> packages.contains(t.getPackageName()));
    options.setClassPathMode(JarArchiveComparatorOptions.ClassPathMode.TWO_SEPARATE_CLASSPATHS);
    // The release's archive lacks the testkit's libraries, so ours come last.
    options.setOldClassPath(classPath(before, Release.jars()));
    options.setNewClassPath(classPath(after, List.of()));
    var comparator = new JarArchiveComparator(options);
    BehaviorFilter harmless = method -> isNewOptionalElement(method, comparator.getOldClassPool());
    options.getFilters().getExcludes().add(harmless);
    List<JApiClass> types =
        new ArrayList<>(
            comparator.compare(
                new JApiCmpArchive(before.toFile(), Release.VERSION),
                new JApiCmpArchive(after.toFile(), "current")));
    assertThat(types).as("the types compared").isNotEmpty();
    types.removeIf(type -> type.isBinaryCompatible() && type.isSourceCompatible());
    Options report = Options.newDefault();
    report.setOutputOnlyModifications(true);
    return types.isEmpty() ? "" : new StdoutOutputGenerator(report, types).generate();
  }

  /** japicmp takes an annotation's new element for an abstract method, even if it has a default. */
  private static boolean isNewOptionalElement(CtBehavior method, ClassPool before) {
    CtClass old = before.getOrNull(method.getDeclaringClass().getName());
    return old != null
        && method.getAttribute(AnnotationDefaultAttribute.tag) != null
        && Stream.of(old.getDeclaredMethods()).noneMatch(m -> m.getName().equals(method.getName()));
  }

  private static List<String> classPath(Path jar, List<Path> libraries) {
    return Stream.of(List.of(jar), libraries, CLASS_PATH)
        .flatMap(List::stream)
        .map(Object::toString)
        .toList();
  }

  private Path compile(String name, String type) throws IOException {
    Path classes = Files.createDirectory(folder.resolve(name));
    Path source = Files.writeString(folder.resolve("A.java"), "package sample; public " + type);
    Release.runTool("javac", "--release=21", "-proc:none", "-d", classes, source);
    return jar(classes, folder.resolve(name + ".jar"));
  }

  private static Path jar(Path classes, Path jar) {
    Release.runTool("jar", "--create", "--file", jar, "-C", classes, ".");
    return jar;
  }
}
