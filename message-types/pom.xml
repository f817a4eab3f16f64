<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.caryatid</groupId>
    <artifactId>caryatid-parent</artifactId>
    <version>0.2.0</version>
  </parent>

  <artifactId>caryatid-message-types</artifactId>
  <description>Tests messages made by Lombok, Kotlin and protobuf</description>

  <properties>
    <maven.install.skip>true</maven.install.skip>
    <maven.javadoc.skip>true</maven.javadoc.skip>
    <kotlin.version>2.4.21</kotlin.version>
  </properties>

  <!-- The tests run the compilers themselves, as they need each with several settings. -->
  <dependencies>
    <dependency>
      <groupId>dev.caryatid</groupId>
      <artifactId>caryatid-process</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.google.protobuf</groupId>
      <artifactId>protobuf-java</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.projectlombok</groupId>
      <artifactId>lombok</artifactId>
      <version>1.18.48</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.jetbrains.kotlin</groupId>
      <artifactId>kotlin-compiler-embeddable</artifactId>
      <version>${kotlin.version}</version>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
