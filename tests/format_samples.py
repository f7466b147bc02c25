"""A small, valid file of every format."""

import gzip
import io
import tempfile
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse

import gpuevo as ge

TABLE = pd.DataFrame({"source": [1, 2, 3, 4], "target": [2, 3, 4, 1], "weight": [1.5, 2, 3, 1], "time": [1, 2, 3, 4]})
GRAPH = nx.from_pandas_edgelist(TABLE, edge_attr=["weight"])
TEXTS = {
    "edgelist": "source,target,weight,start,end\na,b,1.5,2024-01-01,2024-02-01\nb,c,2,2024-01-05 10:00,\n",
    "log": "% sym dynamic\n1 2 1 10\n2 3 1 11\n1 2 -1 12\n",
    "spaces": "# Directed graph\n# FromNodeId ToNodeId\n1 2\n2 3\n3 1\n",
    "matrix": ",a,b,c\na,0,1,2\nb,1,0,0\nc,2,0,0\n",
    "gexf": "\n".join(nx.generate_gexf(GRAPH)).replace("<edge ", '<edge start="1" end="5" '),
    "graphml": "\n".join(nx.generate_graphml(GRAPH)),
    "gml": "\n".join(nx.generate_gml(GRAPH)),
    "networkx": "\n".join(nx.generate_edgelist(GRAPH)),
    "json": '{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": "a", "target": "b", "weight": 2}]}',
    "jsonl": TABLE.to_json(orient="records", lines=True),
    "mtx": "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1.5\n2 3 2\n",
    "pajek": '*Vertices 3\n1 "a"\n2 "b" [1-5]\n3 "c"\n*Edges\n1 2 1.5 [2-3]\n*Arcs\n2 3 2\n',
    "dimacs": "c roads\np sp 3 2\na 1 2 5\na 2 3 7\n",
    "tntp": "<NUMBER OF NODES> 3\n<NUMBER OF LINKS> 2\n~ a b capacity length ;\n1 2 9 5 ;\n2 3 9 7 ;\n",
    "dl": "dl n=3 format=edgelist1\ndata:\n1 2 4\n2 3 5\n",
    "gdf": "nodedef>name VARCHAR\na\nb\nedgedef>node1 VARCHAR,node2 VARCHAR,weight DOUBLE\na,b,1.5\n",
    "metis": "3 2 1\n2 5\n1 5 3 7\n2 7\n",
    "zeek": "#separator \\x09\n#fields\tts\tid.orig_h\tid.resp_h\tbytes\n1.5\ta\tb\t-\n2.5\tb\tc\t7\n#close\t2024\n",
    "geojson": '{"type": "FeatureCollection", "features": [{"properties": {"from": 1, "to": 2}, "geometry": '
    '{"type": "LineString", "coordinates": [[1, 2], [3, 4]]}}, {"properties": {"id": 1}, "geometry": '
    '{"type": "Point", "coordinates": [1, 2]}}]}',
    "sif": "a pp b c\nb pd c\nd\n",
    "adjlist": "a: b c\nb: c\nc: d\n",
}


def written(write):
    content = io.BytesIO()
    write(content)
    return content.getvalue()


def zipped(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo("link.csv"), "from_node_id,to_node_id,directed,length\n1,2,0,5\n2,3,1,7\n")
        archive.writestr(zipfile.ZipInfo("node.csv"), "node_id,x_coord,y_coord\n1,0,0\n2,0,1\n3,1,1\n")


def saved():
    with tempfile.TemporaryDirectory() as folder:
        ge.read_history(TABLE).save(Path(folder, "history"))
        return Path(folder, "history").read_bytes()


SAMPLES = {name: text.encode() for name, text in TEXTS.items()} | {
    "parquet": written(lambda file: TABLE.to_parquet(file, compression=None)),
    "feather": written(lambda file: TABLE.to_feather(file, compression="uncompressed")),
    "xlsx": written(lambda file: TABLE.to_excel(file, index=False)),
    "npy": written(lambda file: np.save(file, TABLE.to_numpy()[:3])),
    "npz": written(lambda file: sparse.save_npz(file, nx.to_scipy_sparse_array(GRAPH), compressed=False)),
    "gzip": gzip.compress(TEXTS["spaces"].encode(), mtime=0),
    "gmns": written(zipped),
    "gpuevo": saved(),
}
