"""Ids and levels, with different spellings of one label brought together."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hazardline.models.arrays import Bools, Ints
from hazardline.pipelines.reading.column import Column
from hazardline.pipelines.reading.values.text import NO_VALUE, TEXT, among, folded, label_keys, tidied


@dataclass(frozen=True)
class Labels:
    codes: Ints
    """Each row's position in `names`; -1 where there is no value."""
    names: list[str]
    """In sorted order, each in its commonest spelling."""
    respelt: Bools

    def categorical(self) -> pd.Categorical:
        return categories(self.codes, self.names)


def categories(codes: Any, names: Sequence[str]) -> pd.Categorical:
    """`codes` is an array of positions in `names`, with -1 for missing."""
    return pd.Categorical.from_codes(codes, categories=pd.Index(names, dtype=object))


def parse_labels(column: Column, no_value: tuple[str, ...] = NO_VALUE) -> Labels:
    spellings = pc.dictionary_encode(tidied(column.distinct))
    texts, spelling = spellings.dictionary, spellings.indices.to_numpy()[column.codes]
    keys = label_keys(texts)
    key = pc.dictionary_encode(keys).indices.to_numpy()
    rank = np.argsort(pc.sort_indices(texts).to_numpy())
    by_use = np.lexsort((rank, -np.bincount(spelling, minlength=len(texts)), key))
    commonest = by_use[np.diff(key[by_use], prepend=-1) != 0]
    named = commonest[~(among(keys, no_value) | among(folded(texts), no_value))[commonest]]
    named = named[np.argsort(rank[named])]
    code = np.full(len(commonest), -1, dtype=np.intp)
    code[key[named]] = np.arange(len(named))
    codes = code[key][spelling]
    respelt = (commonest[key] != np.arange(len(texts)))[spelling] & (codes >= 0)
    return Labels(codes, texts.take(named).to_pylist(), respelt)


def match_labels(names: Sequence[str], known: Sequence[str]) -> Ints:
    """Each name's position in `known`, or -1. Zeros that a spreadsheet dropped from one file are allowed."""
    ours, theirs = (label_keys(pa.array(texts, TEXT)) for texts in (names, known))
    exact = np.array(pc.index_in(ours, value_set=theirs).fill_null(-1), dtype=np.intp)
    ours, theirs = (pc.replace_substring_regex(keys, r"^0+(\d+)$", r"\1") for keys in (ours, theirs))
    if len(ours.unique()) < len(ours) or len(theirs.unique()) < len(theirs):
        return exact
    return np.array(pc.index_in(ours, value_set=theirs).fill_null(-1), dtype=np.intp)
