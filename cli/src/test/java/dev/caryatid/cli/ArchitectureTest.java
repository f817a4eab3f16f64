package dev.caryatid.cli;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noMethods;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaMethodCall;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import dev.caryatid.fixtures.Programs;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Holds the dependencies between artifacts. Each has the package {@code dev.caryatid.<name>}. */
class ArchitectureTest {
  /** What each artifact may depend on, and with that, whatever those may. */
  private static final Map<String, List<String>> ARROWS =
      Map.ofEntries(
          entry("sdk", List.of()),
          entry("process", List.of("sdk")),
          entry("rabbitmq", List.of("process")),
          entry("nats", List.of("process")),
          entry("http", List.of()),
          entry("rest", List.of("process", "http")),
          entry("modules", List.of("process")),
          entry("p2p", List.of()),
          entry("mesh", List.of("p2p", "process")),
          entry("bridge", List.of("mesh", "http")),
          entry("console", List.of("process", "http")),
          entry("testkit", List.of("process")),
          entry(
              "cli",
              List.of("rabbitmq", "nats", "rest", "modules", "bridge", "console", "testkit")));

  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .withImportOption(location -> !location.contains("/dev/caryatid/examples/"))
          .withImportOption(location -> !location.contains("/dev/caryatid/fixtures/"))
          .importPackages("dev.caryatid");

  static List<String> artifacts() {
    return ARROWS.keySet().stream().sorted().toList();
  }

  @ParameterizedTest
  @MethodSource("artifacts")
  void anArtifactDependsOnlyAlongItsArrows(String artifact) {
    Set<String> allowed = reachable(artifact);
    List<String> forbidden = artifacts().stream().filter(name -> !allowed.contains(name)).toList();
    noClasses()
        .that()
        .resideInAPackage("dev.caryatid." + artifact + "..")
        .should()
        .dependOnClassesThat(
            DescribedPredicate.describe(
                "are in " + forbidden, (JavaClass type) -> forbidden.contains(artifactOf(type))))
        .allowEmptyShould(true)
        .check(CLASSES);
  }

  @Test
  void everyArtifactInTheCheckoutIsCheckedAndEveryClassIsInOne() {
    List<String> present =
        artifacts().stream()
            .filter(name -> Files.isDirectory(Programs.CHECKOUT.resolve(name + "/src/main/java")))
            .toList();
    assertThat(CLASSES.stream().map(ArchitectureTest::artifactOf).distinct())
        .as("the artifacts on the class path of these tests")
        .containsExactlyInAnyOrderElementsOf(present);
  }

  @Test
  void noPackagesDependOnEachOtherInACircle() {
    slices().matching("dev.caryatid.(**)").should().beFreeOfCycles().check(CLASSES);
  }

  @Test
  void theSdkUsesOnlySlf4jAndAnnotations() {
    classes()
        .that()
        .resideInAPackage("dev.caryatid.sdk..")
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage(
            "dev.caryatid.sdk..",
            "java..",
            "org.slf4j",
            "org.jspecify.annotations",
            "com.fasterxml.jackson.annotation")
        .check(CLASSES);
  }

  @Test
  void onlyTheCommandChoosesALoggingLibrary() {
    noClasses()
        .that()
        .resideOutsideOfPackage("dev.caryatid.cli..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("ch.qos.logback..")
        .check(CLASSES);
  }

  /** On Java 21, a virtual thread that waits inside a monitor keeps its carrier from all others. */
  @ParameterizedTest
  @ValueSource(strings = {"mesh", "p2p", "rabbitmq", "nats", "process.broker", "cli.logging"})
  void codeThatVirtualThreadsRunUsesNoMonitor(String name) {
    JavaClasses part =
        CLASSES.that(JavaClass.Predicates.resideInAPackage("dev.caryatid." + name + ".."));
    noMethods().should().haveModifier(JavaModifier.SYNCHRONIZED).check(part);
    noClasses()
        .should()
        .callMethodWhere(
            DescribedPredicate.describe(
                "makes a synchronized collection",
                (JavaMethodCall call) -> call.getName().startsWith("synchronized")))
        .check(part);
    assertThat(filesWithSynchronizedBlocks(part)).isEmpty();
  }

  /** ArchUnit does not see instructions. */
  private static List<String> filesWithSynchronizedBlocks(JavaClasses part) {
    var listing = new StringWriter();
    var out = new PrintWriter(listing);
    Stream<String> files =
        part.stream().map(type -> type.getSource().orElseThrow().getUri().toString());
    String[] arguments = Stream.concat(Stream.of("-c", "-p"), files).toArray(String[]::new);
    assertThat(ToolProvider.findFirst("javap").orElseThrow().run(out, out, arguments)).isZero();
    return Stream.of(listing.toString().split("Compiled from "))
        .filter(code -> code.contains(": monitorenter"))
        .map(code -> code.lines().findFirst().orElseThrow())
        .toList();
  }

  private static Set<String> reachable(String artifact) {
    Set<String> found = new HashSet<>(Set.of(artifact));
    ARROWS.get(artifact).forEach(next -> found.addAll(reachable(next)));
    return found;
  }

  private static String artifactOf(JavaClass type) {
    return type.getPackageName().replaceFirst("^dev\\.caryatid\\.(\\w+).*", "$1");
  }
}
