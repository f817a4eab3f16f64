<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.caryatid</groupId>
    <artifactId>caryatid-parent</artifactId>
    <version>0.2.0</version>
  </parent>

  <!-- The examples run without this build. It compiles them together, so class names must differ. -->
  <artifactId>caryatid-examples</artifactId>
  <description>Tests the examples' modules, and holds them to the formatter and the lint checks</description>

  <properties>
    <maven.install.skip>true</maven.install.skip>
    <maven.javadoc.skip>true</maven.javadoc.skip>
    <!-- The modules are in no package; the second pattern matches such classes. -->
    <nullaway.packages>dev.caryatid,[A-Z][A-Za-z0-9]*</nullaway.packages>
    <errorprone>-Xplugin:ErrorProne -Xep:DefaultPackage:OFF</errorprone>
  </properties>

  <dependencies>
    <dependency>
      <groupId>dev.caryatid</groupId>
      <artifactId>caryatid-mesh</artifactId>
    </dependency>
    <dependency>
      <groupId>com.zaxxer</groupId>
      <artifactId>HikariCP</artifactId>
      <version>7.1.0</version>
    </dependency>
    <dependency>
      <groupId>dev.caryatid</groupId>
      <artifactId>caryatid-testkit</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <sourceDirectory>${project.basedir}</sourceDirectory>
    <testSourceDirectory>${project.basedir}</testSourceDirectory>
    <plugins>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <configuration>
          <includes>
            <include>*/modules/**/*.java</include>
          </includes>
          <testIncludes>
            <include>*/test/*.java</include>
          </testIncludes>
        </configuration>
      </plugin>
      <plugin>
        <groupId>com.diffplug.spotless</groupId>
        <artifactId>spotless-maven-plugin</artifactId>
        <configuration>
          <java>
            <includes>
              <include>*/modules/**/*.java</include>
              <include>*/test/*.java</include>
            </includes>
          </java>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
