package dev.caryatid.cli;

import static dev.caryatid.fixtures.Programs.CHECKOUT;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.source.tree.ClassTree;
import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.util.DocTrees;
import com.sun.source.util.JavacTask;
import com.sun.source.util.TreePathScanner;
import dev.caryatid.cli.loading.UserModules;
import dev.caryatid.fixtures.LogLines;
import dev.caryatid.process.Caryatid;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.lang.model.element.Modifier;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class DocsTest {
  private static final Pattern TYPE =
      Pattern.compile("(?m)^(?:public |final |sealed )*(?:class|interface|record|enum) (\\w+)");

  @TempDir Path folder;

  static List<Path> pages() throws IOException {
    try (Stream<Path> docs = Files.list(CHECKOUT.resolve("docs"))) {
      return Stream.concat(
              Stream.of(CHECKOUT.resolve("README.md"), CHECKOUT.resolve("CONTRIBUTING.md")),
              docs.filter(file -> file.toString().endsWith(".md")).sorted())
          .toList();
    }
  }

  private static List<String> snippets(Path page, String language) throws IOException {
    return Pattern.compile("(?ms)^ *```" + language + "\n(.*?)^ *```")
        .matcher(Files.readString(page))
        .results()
        .map(block -> block.group(1))
        .toList();
  }

  /** A page's TOML may name the modules that the page itself shows. */
  @ParameterizedTest
  @MethodSource("pages")
  void everyJavaSnippetCompilesAndEveryConfigLoadsWithoutAWarning(Path page) throws Exception {
    List<Path> sources = new ArrayList<>();
    for (String snippet : snippets(page, "java")) {
      Matcher type = TYPE.matcher(snippet);
      if (snippet.startsWith("module ")) {
        compileModule(snippet);
      } else {
        assertThat(type.find()).as("a whole type: %s", snippet).isTrue();
        sources.add(
            Files.writeString(
                folder.resolve(type.group(1) + ".java"), snippet, StandardOpenOption.CREATE_NEW));
      }
    }
    Caryatid.Builder builder = Caryatid.builder().environment(Map.of());
    UserModules.register(sources, builder);
    var log = new LogLines();
    log.start();
    try {
      for (String toml : snippets(page, "toml")) {
        assertThat(builder.configText(toml).build().describe()).contains("buses:");
      }
    } finally {
      log.stop();
    }
    assertThat(log.lines()).noneMatch(line -> line.startsWith("WARN"));
  }

  private void compileModule(String snippet) throws IOException {
    Path module = Files.createDirectory(folder.resolve("module"));
    String name = snippet.split(" ", 3)[1];
    Path descriptor = Files.writeString(module.resolve("module-info.java"), snippet);
    Path member =
        Files.writeString(module.resolve("Member.java"), "package " + name + "; class Member {}");
    String modulePath =
        Pattern.compile(File.pathSeparator)
            .splitAsStream(System.getProperty("java.class.path"))
            .filter(
                entry ->
                    entry.matches(
                        ".*(/(sdk|process)/target/(classes|caryatid).*|jackson.*|slf4j-api.*|jspecify.*|cron-utils.*|jctools.*|tomlj.*|snakeyaml.*|antlr.*|checker-qual.*)"))
            .collect(Collectors.joining(File.pathSeparator));
    var errors = new ByteArrayOutputStream();
    int exit =
        ToolProvider.getSystemJavaCompiler()
            .run(
                null,
                null,
                errors,
                "-p",
                modulePath,
                "-d",
                module.resolve("out").toString(),
                descriptor.toString(),
                member.toString());
    assertThat(exit).as(errors.toString(UTF_8)).isZero();
  }

  @ParameterizedTest
  @MethodSource("pages")
  void everyLinkWithinTheProjectLeadsToAFile(Path page) throws IOException {
    assertThat(
            Pattern.compile("]\\(([^)#:]+)[)#]")
                .matcher(Files.readString(page))
                .results()
                .map(link -> page.resolveSibling(link.group(1))))
        .allSatisfy(target -> assertThat(target).exists());
  }

  @Test
  void everyPublicTypeHasJavadoc() throws IOException {
    List<Path> sources = new ArrayList<>();
    for (String artifact : ArchitectureTest.artifacts()) {
      try (Stream<Path> files = Files.walk(CHECKOUT.resolve(artifact + "/src/main/java"))) {
        files.filter(file -> file.toString().endsWith(".java")).forEach(sources::add);
      }
    }
    var compiler = ToolProvider.getSystemJavaCompiler();
    Map<String, Boolean> documented = new TreeMap<>();
    try (var files = compiler.getStandardFileManager(null, null, UTF_8)) {
      var task =
          (JavacTask)
              compiler.getTask(
                  null, files, null, null, null, files.getJavaFileObjectsFromPaths(sources));
      for (CompilationUnitTree unit : task.parse()) {
        new TreePathScanner<Void, Boolean>() {
          @Override
          public Void visitClass(ClassTree type, Boolean inInterface) {
            if (!inInterface && !type.getModifiers().getFlags().contains(Modifier.PUBLIC)) {
              return null;
            }
            documented.put(
                unit.getSourceFile().getName() + " " + type.getSimpleName(),
                DocTrees.instance(task).getDocComment(getCurrentPath()) != null);
            return scan(
                type.getMembers().stream().filter(ClassTree.class::isInstance).toList(),
                type.getKind().name().matches("INTERFACE|ANNOTATION_TYPE"));
          }
        }.scan(unit, false);
      }
    }
    assertThat(documented)
        .hasSizeGreaterThan(100)
        .allSatisfy((type, has) -> assertThat(has).as(type).isTrue());
  }
}
