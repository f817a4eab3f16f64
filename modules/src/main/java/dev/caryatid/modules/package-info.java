/** The standard modules, under Caryatid's names. docs/standard-modules.md describes them. */
@NullMarked
package dev.caryatid.modules;

import org.jspecify.annotations.NullMarked;
