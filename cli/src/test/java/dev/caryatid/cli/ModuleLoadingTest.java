package dev.caryatid.cli;

import static dev.caryatid.cli.Fixtures.BODY_LINE;
import static dev.caryatid.cli.Fixtures.module;
import static dev.caryatid.cli.Fixtures.probe;
import static dev.caryatid.cli.Fixtures.write;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.spi.ToolProvider;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

@Tag("long")
class ModuleLoadingTest {
  @RegisterExtension final Programs programs = new Programs();
  @TempDir Path folder;

  @Test
  void jarsClassFoldersAndSourcesRunTogether() throws Exception {
    String hello = "context.log().info(\"here\");";
    jar(compile("Plain", module("Plain", "plain", hello)), "lib/plain.jar");
    Path listed =
        compile("Listed", module("Listed", "listed", hello).replace("class", "public class"));
    write(listed.resolve("META-INF/services/dev.caryatid.sdk.CaryatidModule"), "Listed\n");
    Path listedJar = jar(listed, "listed.jar");
    Path classes = compile("Loose", module("Loose", "loose", hello));
    jar(
        compile(
            "Words", "package words; public class Words { public static String here = \"here\"; }"),
        "lib/words.jar");
    String packaged = module("Deep", "deep", "context.log().info(words.Words.here);");
    write(folder.resolve("lib/some where/Deep.java"), "\ufeffpackage a.b;\r\n" + packaged);
    write(folder.resolve("lib/.Deep.java"), "an editor's leftover");
    Path single = write(folder.resolve("Single.java"), module("Single", "single", hello));
    write(folder.resolve("modules/Unused.java"), "not read when --modules is given");
    Path config =
        write(
            folder.resolve("app.toml"),
            "[module.plain]\n[module.listed]\n[module.loose]\n[module.deep]\n[module.single]\n");

    programs
        .caryatid(
            "run",
            config,
            "--modules=lib",
            "--modules=" + listedJar,
            "--modules=" + classes,
            "--modules=" + single,
            "--modules=Single.java")
        .in(folder)
        .start()
        .awaitReady()
        .awaitLog("plain: here", "listed: here", "loose: here", "deep: here", "single: here");
  }

  @Test
  void sourcesKeepParameterNamesAndTheirRecordsConvert() throws Exception {
    probe(
        folder,
        """
        record Point(int x) {}
        var init = Probe.class.getMethod("init", Context.class, Config.class);
        context.bus().subscribe("point", tools.jackson.databind.JsonNode.class,
            (topic, json) -> context.log().info("{} {}", init.getParameters()[1].getName(), json));
        context.bus().publish("point", new Point(3));
        """);
    programs.caryatid("run", "app.toml").in(folder).start().awaitLog("config {\"x\":3}");
  }

  @Test
  void aCompileErrorIsOneLineWithFileLineAndCause() throws Exception {
    Program process = programs.caryatid("run", probe(folder, "carve();")).start().awaitExit(2);
    assertThat(process.stderr())
        .hasLineCount(1)
        .contains("Probe.java:" + BODY_LINE + ": cannot find symbol", "carve()");
  }

  @Test
  void everyUnusableModuleIsListedWithItsFile() throws Exception {
    Path config = probe(folder, "");
    write(folder.resolve("modules/Twin.java"), module("Twin", "probe", ""));
    write(
        folder.resolve("modules/Odd.java"),
        "@dev.caryatid.sdk.ModuleInfo(name = \"odd\") class Odd {}");
    write(
        folder.resolve("modules/Bare.java"),
        module("Bare", "bare", "").replace("@ModuleInfo", "//"));
    assertThat(programs.caryatid("check", config).start().awaitExit(2).stderr())
        .containsPattern("error: .*Twin.java: .*probe")
        .contains("Odd.java: Odd has @ModuleInfo but does not implement CaryatidModule")
        .contains("Bare.java: Bare has no @ModuleInfo")
        .hasLineCount(3);
  }

  @ParameterizedTest
  @ValueSource(strings = {"absent", "broken.jar", "notes.txt"})
  void aPathThatHoldsNoModulesIsNamed(String name) throws Exception {
    write(folder.resolve("broken.jar"), "not a zip file");
    write(folder.resolve("notes.txt"), "");
    write(folder.resolve("app.toml"), "");
    Program check = programs.caryatid("check", "app.toml", "--modules", name).in(folder).start();
    assertThat(check.awaitExit(2).stderr()).hasLineCount(1).startsWith("error: " + name + ": ");
  }

  @Test
  void aUsersCopyOfALibraryWinsAndIsNotMixedWithTheCommands() throws Exception {
    jar(
        compile(
            "Pattern",
            "package com.google.re2j; public class Pattern { public static String whose() { return \"mine\"; } }"),
        "modules/re2j.jar");
    probe(
        folder,
        """
        context.log().info("{} {}", com.google.re2j.Pattern.whose(),
            Probe.class.getClassLoader().getResource("com/google/re2j/Matcher.class"));
        """);

    programs.caryatid("run", "app.toml").in(folder).start().awaitReady().awaitLog("mine null");
  }

  @Test
  void aNewerCopyOfASharedLibraryIsPassedOverWithAWarning() throws Exception {
    Path classes = compile("Logger", "package org.slf4j; public interface Logger {}");
    Path manifest = write(folder.resolve("manifest"), "Implementation-Version: 9.1\n");
    probe(folder, "context.log().info(\"logged\");");
    tool(
        "jar",
        "cfm",
        folder + "/modules/slf4j.jar",
        manifest.toString(),
        "-C",
        classes.toString(),
        ".");

    programs
        .caryatid("run", "app.toml")
        .in(folder)
        .start()
        .awaitLog("slf4j.jar: this is version 9.1, but", "logged");
  }

  @Test
  void aLibrarysServicesAreFoundFromInit() throws Exception {
    Path classes =
        compile(
            "Plug",
            "public class Plug implements Runnable { public void run() { System.err.println(\"plugged in\"); } }");
    write(classes.resolve("META-INF/services/java.lang.Runnable"), "Plug\n");
    jar(classes, "modules/plug.jar");
    probe(folder, "java.util.ServiceLoader.load(Runnable.class).forEach(Runnable::run);");

    programs.caryatid("run", "app.toml").in(folder).start().awaitLog("plugged in");
  }

  @Test
  void aJsonLogHoldsAnyTextAndTheCommandsOwnFailure() throws Exception {
    probe(
        folder,
        "org.slf4j.MDC.put(\"id\", \"7\"); context.log().warn(\"a\\\"b\\\\n\\n\"); throw new Exception(\"no\");");

    String log =
        programs
            .caryatid("run", "app.toml")
            .env("CARYATID_LOG_FORMAT", "json")
            .in(folder)
            .start()
            .awaitExit(1)
            .stderr();

    List<JsonNode> entries = log.lines().map(new JsonMapper()::readTree).toList();
    assertThat(entries.getFirst().get("message").asString()).isEqualTo("a\"b\\n\n");
    assertThat(entries.getFirst().at("/context/id").asString()).isEqualTo("7");
    assertThat(entries.getLast().get("stack_trace").asString()).contains("Probe.init");
  }

  private Path compile(String className, String source) throws IOException {
    Path file = write(folder.resolve("src/" + className + ".java"), source);
    Path classes = folder.resolve("classes-" + className);
    tool(
        "javac",
        "-proc:none",
        "-cp",
        System.getProperty("java.class.path"),
        "-d",
        classes.toString(),
        file.toString());
    return classes;
  }

  private Path jar(Path classes, String name) throws IOException {
    Path jar = folder.resolve(name);
    Files.createDirectories(jar.getParent());
    tool("jar", "cf", jar.toString(), "-C", classes.toString(), ".");
    return jar;
  }

  private static void tool(String name, String... arguments) {
    ToolProvider tool = ToolProvider.findFirst(name).orElseThrow();
    assertThat(tool.run(System.out, System.err, arguments)).as(name).isZero();
  }
}
